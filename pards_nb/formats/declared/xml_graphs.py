"""GraphML and GEXF, read in one pass with expat. Namespaces are ignored, since real files misspell them.

    <graphml>                                     <gexf>
      <key id="k" for="node" attr.name="cost"/>     <graph defaultedgetype="directed">
      <graph edgedefault="directed">                  <attributes class="node">
        <node id="a">                                   <attribute id="k" title="cost"/> ...
          <data key="k">5</data> ...                  <nodes><node id="a">
        <edge source="a" target="b"/> ...               <attvalues><attvalue for="k" value="5"/> ...
                                                      <edges><edge source="a" target="b"/> ...

Both declare an attribute once, with an id, a name and perhaps a default, and then refer to it by the id.
A graph that is nested in a node becomes part of the outer graph.
"""

import re
from xml.parsers import expat

from pards_nb.errors import InputError, quote
from pards_nb.formats.declared.records import Records
from pards_nb.formats.foreign import why_refused
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.formats.text import line_at

FORMATS = {"graphml": "GraphML", "gexf": "GEXF"}  # root element -> format
OTHER_FORMATS = {  # likewise, for those that are refused by name
    "gxl": "GXL",
    "osm": "OpenStreetMap's XML",
    "sbml": "SBML",
    "RDF": "RDF/XML",
    "entrySet": "PSI-MI XML",
}
# A document type that defines nothing is removed, and any other is refused. That leaves only XML's five
# built-in entities, so nothing can be fetched or expanded.
_PLAIN_DOCTYPE = re.compile(rb"<!DOCTYPE[^>\[]*>")


def _why_not_read(root: str, fields: dict[str, str]) -> str:
    """The message for a document whose root element, with these attributes, is of another format."""
    is_xgmml = root == "graph" and ("label" in fields or "XGMML" in " ".join(fields.values()))
    if name := "XGMML" if is_xgmml else OTHER_FORMATS.get(root):
        return why_refused(name)
    return f"this is XML or HTML, but no GraphML or GEXF: it opens with {quote(root)}"


class _Reader:
    """expat's handlers, which collect the graphs. An element is "open" between its start and end tags."""

    def __init__(self, first_line: int) -> None:
        """`first_line` is the line of the file on which the XML starts."""
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.StartDoctypeDeclHandler = self.refuse_doctype
        self.text: list[str] = []  # the pieces of text since the last tag
        self.parser.CharacterDataHandler = self.text.append
        self.first_line = first_line
        self.graphs: list[Records] = []
        self.open: list[tuple[str, dict[str, str]]] = []  # the tag and XML attributes of each open element
        self.directed: list[bool] = []  # whether the edges of each open graph are directed by default
        self.nodes: list[dict[str, str]] = []  # the attributes of each open node
        self.key_names: dict[str | None, str] = {}  # an attribute's id -> its name
        self.defaults: dict[str, str] = {}  # a node attribute's name -> its default
        self.edge: dict[str, str] = {}  # the attributes of the last edge
        self.edge_key_names: dict[str | None, str] = {}  # In GEXF, edge attributes have ids of their own.
        self.edge_defaults: dict[str, str] = {}

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.first_line - 1

    def refuse_doctype(self, *_: object) -> None:
        raise InputError("XML that defines its own entities is not read", line=self.line)

    def start(self, name: str, fields: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        parent = self.open[-1][0] if self.open else None
        self.open.append((tag, fields))
        self.text.clear()
        if parent is None and tag not in FORMATS:
            raise InputError(_why_not_read(tag, fields), line=self.line)
        if tag == "graph":
            if not self.directed:
                self.graphs.append(Records(FORMATS[self.open[0][0]]))
            self.directed.append(fields.get("edgedefault", fields.get("defaultedgetype")) == "directed")
        elif tag == "key" or (tag == "attribute" and self.open[-2][1].get("class") == "node"):
            self.key_names[fields.get("id")] = fields.get(
                "attr.name", fields.get("title", fields.get("id", ""))
            )
        elif tag == "attribute":
            self.edge_key_names[fields.get("id")] = fields.get("title", fields.get("id", ""))
        elif tag == "hyperedge":
            raise InputError("hyperedges are not read", line=self.line)
        elif self.directed:
            self.start_in_graph(tag, parent, fields)

    def start_in_graph(self, tag: str, parent: str | None, fields: dict[str, str]) -> None:
        graph = self.graphs[-1]
        if tag == "node" and parent in ("graph", "nodes"):
            self.nodes.append(self.defaults | ({"label": fields["label"]} if "label" in fields else {}))
            graph.add_vertex(fields.get("id"), self.nodes[-1], self.line)
        elif tag == "edge" and parent in ("graph", "edges"):
            stated = fields.get("directed", fields.get("type"))
            directed = stated.strip().lower() in ("true", "1", "directed") if stated else self.directed[-1]
            self.edge = self.edge_defaults | ({"weight": fields["weight"]} if "weight" in fields else {})
            graph.add_edge(fields.get("source"), fields.get("target"), directed, self.line, self.edge)
            graph.edge_weights |= "weight" in fields
        elif tag == "data" and parent == "edge":
            graph.edge_weights |= self.key_names.get(fields.get("key"), "").lower() == "weight"
        elif tag == "attvalue" and not self.in_node:
            key = fields.get("for", fields.get("id", ""))
            self.edge[self.edge_key_names.get(key, key)] = fields.get("value", "")
        elif tag == "attvalue":
            key = fields.get("for", fields.get("id", ""))
            self.nodes[-1][self.key_names.get(key, key)] = fields.get("value", "")
        elif self.in_node and tag in ("position", "Geometry"):
            self.nodes[-1] |= {axis: fields[axis] for axis in "xy" if axis in fields}

    @property
    def in_node(self) -> bool:
        """Whether the current element describes a node. Only the nearest ancestors are searched."""
        owners = (tag for tag, _ in reversed(self.open[-8:]) if tag in ("node", "edge", "graph"))
        return bool(self.nodes) and next(owners, None) == "node"

    def end(self, _: str) -> None:
        tag, fields = self.open.pop()
        parent, parent_fields = self.open[-1] if self.open else ("", {})
        text = "".join(self.text)
        if "\n" in text:  # Text on lines of its own is indented, and that is not part of the value.
            text = text.strip()
        self.text.clear()
        if tag == "graph":
            self.directed.pop()
        elif tag == "node" and parent in ("graph", "nodes") and self.nodes:
            self.nodes.pop()
        elif tag == "data" and parent == "edge":
            key = fields.get("key", "")
            self.edge[self.key_names.get(key, key)] = text
        elif tag == "data" and parent == "graph" and self.key_names.get(fields.get("key")) == "crs":
            self.graphs[-1].crs = text
        elif tag == "default" and parent == "key" and parent_fields.get("for") == "edge":
            self.edge_defaults[self.key_names[parent_fields.get("id")]] = text
        elif tag == "default" and parent == "attribute" and self.open[-2][1].get("class") == "edge":
            self.edge_defaults[self.edge_key_names[parent_fields.get("id")]] = text
        elif tag == "default" and parent_fields.get("for", "node") in ("node", "all"):
            if parent == "key" or (parent == "attribute" and self.open[-2][1].get("class") == "node"):
                self.defaults[self.key_names[parent_fields.get("id")]] = text
        elif text and self.in_node and tag in ("data", "NodeLabel"):
            key = fields.get("key", "label")
            self.nodes[-1][self.key_names.get(key, key)] = text


def read_xml(data: bytes, _: Request) -> list[Parsed]:
    start = len(data) - len(data.lstrip())
    reader = _Reader(line_at(data, start))
    document = _PLAIN_DOCTYPE.sub(
        lambda doctype: b"\n" * doctype[0].count(b"\n"), data[start : start + 4096], 1
    )
    try:
        reader.parser.Parse(document + data[start + 4096 :], True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut off: {expat.ErrorString(error.code)}"
        raise InputError(cause, line=error.lineno + reader.first_line - 1) from error
    if not reader.graphs:
        raise InputError("there is no <graph>")
    return [graph.parsed() for graph in reader.graphs]
