"""Graphs in JSON. The layouts are told apart by their keys.

    node-link   {"nodes": [{"id": "a"}, ...], "links": [{"source": "a", "target": "b"}, ...]}
    Cytoscape   {"elements": {"nodes": [{"data": {"id": "a"}}, ...], "edges": [{"data": {"source": ...}}]}}
    CX and CX2  [{"nodes": [{"@id": 0, "n": "a"}, ...]}, {"edges": [{"@id": 0, "s": 0, "t": 1}, ...]}]
    GeoJSON     {"type": "FeatureCollection", "features": [...]}

NetworkX and D3 write node-link data. An edge's own word on its direction overrules that of the graph.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pards_nb.errors import InputError, quote
from pards_nb.formats.declared.records import Records
from pards_nb.formats.parsed import Found, Parsed, Request

MAX_DEPTH = 100  # Python's JSON parser is recursive, so deep nesting could overflow the stack.
BLOCK = 1 << 20  # brackets whose depths are computed at once, which bounds the memory for that
# A key by which a graph or an edge states its direction -> whether true there means "directed"
_DIRECTION_KEYS = {"directed": True, "is_directed": True, "isDirected": True, "undirected": False}
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.S)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
UNKNOWN = (
    "this is JSON, but not node-link data, Cytoscape's, CX or GeoJSON points; save the graph as one of those"
)


def _load(data: bytes) -> Any:
    """Parses the JSON, after checking how deep the brackets outside its strings nest."""
    brackets, depth = np.frombuffer(_STRING.sub(b"", data).translate(None, _NOT_BRACKETS), np.uint8), 0
    for first in range(0, len(brackets), BLOCK):
        depths = depth + np.cumsum(np.where(np.isin(brackets[first : first + BLOCK], list(b"[{")), 1, -1))
        if depths.max() > MAX_DEPTH:
            raise InputError(f"the JSON nests deeper than the limit of {MAX_DEPTH}")
        depth = depths[-1]
    try:
        return json.loads(data)
    except ValueError as error:
        cause = f"the JSON is damaged or cut off: {getattr(error, 'msg', error)}"
        raise InputError(cause, line=getattr(error, "lineno", None)) from None


def _objects(value: Any, what: str) -> list[dict[str, Any]]:
    """The value, which must be a list of objects. `what` names it in the error."""
    if not isinstance(value, list) or not all(isinstance(one, dict) for one in value):
        raise InputError(f"expected the JSON's {what} as a list of objects, not {quote(value)}", line=1)
    return value


def _member(record: Any, key: str) -> dict[str, Any]:
    """record[key] if that is an object, else an empty one."""
    inner = record.get(key) if isinstance(record, dict) else None
    return inner if isinstance(inner, dict) else {}


def _text(value: Any) -> str | None:
    """Any value as text. A lone surrogate, which JSON allows but UTF-8 cannot encode, is escaped."""
    if value is None:
        return None
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()


def _texts(record: dict[str, Any], *left_out: str) -> dict[str, str]:
    """The members as text, without nulls and the keys `left_out`."""
    return {
        key: text
        for key, value in record.items()
        if key not in left_out and (text := _text(value)) is not None
    }


def _stated_direction(record: dict[str, Any], default: bool | None) -> bool | None:
    """Whether a graph or an edge calls itself directed; `default` if it does not say."""
    for key, true_means in _DIRECTION_KEYS.items():
        if key in record and (flag := _FLAGS.get(str(record[key]).lower())) is not None:
            return flag == true_means
    return default


def _graph_direction(document: dict[str, Any], default: bool | None) -> bool | None:
    """Whether the edges are directed, unless they say otherwise themselves."""
    kind = _member(document, "options").get("type")  # Graphology's; its "mixed" marks the undirected edges
    if kind in ("directed", "mixed", "undirected"):
        return bool(kind != "undirected")
    return _stated_direction(document, _stated_direction(_member(document, "data"), default))


def _node_link(document: dict[str, Any]) -> Parsed:
    """The edges are under "links" or "edges". If both keys are there, one of them must be empty."""
    keys = [key for key in ("links", "edges") if key in document]
    if len(keys) > 1 and not all(document[key] for key in keys):
        keys = [max(keys, key=lambda key: bool(document[key]))]
    if len(keys) != 1:
        raise InputError(UNKNOWN, line=1)
    nodes, links = _objects(document["nodes"], "nodes"), _objects(document[keys[0]], "links")
    if nodes and all("data" in node and "id" not in node for node in nodes):
        return _cytoscape({"nodes": nodes, "edges": links}, document)
    records, directed = Records("node-link JSON"), _graph_direction(document, None)
    ends = ("source", "target") if not links or "source" in links[0] else ("from", "to")
    # If the nodes have no ids, D3's links refer to a node by its name, or by its position in the list.
    links_use_names = any(isinstance(link.get(ends[0]), str) for link in links)
    id_keys = ("id", "key", "name") if links_use_names else ("id", "key")
    id_key = next((key for key in id_keys if any(key in node for node in nodes)), None)
    for position, node in enumerate(nodes):
        records.add_vertex(_text(node.get(id_key) if id_key else position), _texts(node, "id"), None)
    for link in links:
        tail, head = (_text(link.get(end)) for end in ends)
        records.add_edge(tail, head, _stated_direction(link, directed), None, _texts(link, *ends, "key"))
    return records.parsed()


def _is_edge(element: dict[str, Any]) -> bool:
    """Whether one of Cytoscape's elements is an edge. It need not name its group."""
    return bool(element["group"] == "edges") if "group" in element else "source" in _member(element, "data")


def _cytoscape(elements: Any, document: dict[str, Any]) -> Parsed:
    """`elements` has the lists "nodes" and "edges", or is one list of both. `document` contains it."""
    if isinstance(elements, dict):
        if "nodes" not in elements:
            raise InputError(UNKNOWN, line=1)
        nodes, edges = (_objects(elements.get(key, []), key) for key in ("nodes", "edges"))
    else:
        mixed = _objects(elements, "elements")
        nodes, edges = [one for one in mixed if not _is_edge(one)], [*filter(_is_edge, mixed)]
    records, directed = Records("Cytoscape JSON"), _graph_direction(document, True)
    for node in nodes:
        fields = _member(node, "data")
        attributes = _texts(fields | _member(node, "position"), "id", "value")
        records.add_vertex(_text(fields.get("id")), attributes, None)
    for edge in edges:
        fields = _member(edge, "data")
        tail, head = _text(fields.get("source")), _text(fields.get("target"))
        is_directed = _stated_direction(fields, _stated_direction(edge, directed))
        records.add_edge(tail, head, is_directed, None, _texts(fields, "source", "target"))
    parsed = records.parsed()
    # A compound node is a box drawn around its children. Without edges it is in every dominating set.
    parents = records.vertices.keys() & {fields.get("parent") for fields in records.vertices.values()}
    if parents and (boxes := parents - {end for edge in records.edges for end in edge[:2]}):
        parsed.notes.append(
            f"compound nodes without edges, such as {quote(min(boxes))}, were taken as lone vertices"
        )
    return parsed


class _Cx:
    """A CX or CX2 document: a list of fragments, each with a part of one "aspect", such as the nodes."""

    def __init__(self, fragments: list[dict[str, Any]]) -> None:
        self._fragments = fragments

    def aspect(self, name: str) -> list[dict[str, Any]]:
        return [one for fragment in self._fragments for one in _objects(fragment.get(name, []), name)]

    def listed_attributes(self, aspect: str) -> dict[str | None, dict[str, Any]]:
        """id of a node or edge -> its attributes. CX lists them apart, as owner "po", name "n", value "v"."""
        found: dict[str | None, dict[str, Any]] = {}
        for one in self.aspect(aspect):
            owners = one.get("po")
            for owner in owners if isinstance(owners, list) else [owners]:
                found.setdefault(_text(owner), {})[str(one.get("n"))] = one.get("v")
        return found

    def elements(self, aspect: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """Each node or edge, with the attributes that CX2 keeps in its member "v".

        CX2 may declare for an attribute a default "v", and an alias "a" under which the elements give it.
        """
        full_names, defaults = {"n": "name"} if aspect == "nodes" else {}, {}
        for declarations in self.aspect("attributeDeclarations"):
            for name in (declared := _member(declarations, aspect)):
                details = _member(declared, name)
                if isinstance(details.get("a"), str):
                    full_names[details["a"]] = name
                if "v" in details:
                    defaults[name] = details["v"]
        for element in self.aspect(aspect):
            given = {full_names.get(key, key): value for key, value in _member(element, "v").items()}
            yield element, defaults | given


def _cx(fragments: list[dict[str, Any]]) -> Parsed:
    cx, records = _Cx(fragments), Records("CX")
    if (networks := len({_text(one.get("@id")) for one in cx.aspect("cySubNetworks")})) > 1:
        raise InputError(f"this CX file is a collection of {networks} networks; export one of them alone")
    if any(status.get("success") is False for status in cx.aspect("status")):
        raise InputError("this CX file's status says that writing it failed, so it may be incomplete")
    of_nodes, of_edges = cx.listed_attributes("nodeAttributes"), cx.listed_attributes("edgeAttributes")
    for place in cx.aspect("cartesianLayout"):
        of_nodes.setdefault(_text(place.get("node")), {}).update(x=place.get("x"), y=place.get("y"))
    for node, values in cx.elements("nodes"):
        id_ = _text(node.get("@id", node.get("id")))
        own = {"name": node.get("n"), "x": node.get("x"), "y": node.get("y")}
        records.add_vertex(id_, _texts(of_nodes.get(id_, {}) | values) | _texts(own), None)
    for edge, values in cx.elements("edges"):
        fields = _texts(of_edges.get(_text(edge.get("@id")), {}) | values)
        tail, head = _text(edge.get("s")), _text(edge.get("t"))
        records.add_edge(tail, head, _stated_direction(fields, True), None, fields)
    return records.parsed()


def _geojson(document: dict[str, Any], request: Request) -> Found:
    from pards_nb.formats.declared.geojson import read_features

    features = _objects(document.get("features"), "features")
    records = [_texts({"id": feature.get("id")} | _member(feature, "properties")) for feature in features]
    system = _member(_member(document, "crs"), "properties")
    name = _text(system.get("name", system.get("code")))
    return read_features([_member(feature, "geometry") for feature in features], records, name, request)


def read_json(data: bytes, request: Request) -> Found:
    document = _load(data)
    if isinstance(document, dict):
        if document.get("type") == "FeatureCollection":
            return _geojson(document, request)
        if "elements" in document:
            return _cytoscape(document["elements"], document)
        if "nodes" in document:
            return _node_link(document)
    elif isinstance(document, list) and document and all(isinstance(one, dict) for one in document):
        # A list of node-link graphs also has "nodes", but a fragment of CX has at most two members.
        are_fragments = all(len(one) <= 2 and "links" not in one for one in document)
        if are_fragments and any("nodes" in one for one in document):
            return _cx(document)
        if all("data" in one for one in document):
            return _cytoscape(document, {})
    raise InputError(UNKNOWN, line=1)
