"""Recognises a file's format by its content; docs/formats.md has the rules."""

import re
from importlib import import_module

from pards_nb.errors import InputError
from pards_nb.formats.declared.dimacs import find_problem
from pards_nb.formats.parsed import Parsed, Request
from pards_nb.graph import Graph

Found = Parsed | Graph | list[Parsed]

# format -> its module and reader, imported only when a file needs it
READERS = {
    "edges": "tables.table.read_table",
    "gset": "tables.table.read_table",
    "konect": "declared.konect.read_konect",
    "mtx": "declared.matrix_market.read_matrix_market",
    "pace": "declared.dimacs.read_dimacs",
    "dimacs": "declared.dimacs.read_dimacs",
    "metis": "tables.metis.read_metis",
    "pajek": "declared.pajek.read_pajek",
    "sif": "tables.lists.read_sif",
    "adjlist": "tables.lists.read_adjacency_list",
    "gml": "declared.gml.read_gml",
    "graphml": "declared.xml_graphs.read_xml",
    "gexf": "declared.xml_graphs.read_xml",
    "graph6": "declared.graph6.read_graph6",
    "sparse6": "declared.graph6.read_graph6",
    "matrix": "tables.matrix.read_matrix",
    "t1": "declared.t1.read_t1",
    "hgr": "tables.set_covers.read_hgr",
    "orlib": "tables.set_covers.read_or_library",
    "steiner": "tables.set_covers.read_steiner",
    "rail": "tables.set_covers.read_sets",
    "sets": "tables.set_covers.read_sets",
    "points": "tables.undeclared.parse_points",
    "digraph6": "declared.graph6.read_graph6",
    "showg": "declared.showg.read_showg",
    "matpower": "declared.matpower.read_matpower",
    "epanet": "declared.epanet.read_epanet",
    "tntp": "declared.tntp.read_tntp",
    "json": "declared.json_graphs.read_json",
    "mitab": "declared.mitab.read_mitab",
}

HEAD_BYTES = 1 << 16
_COMMENTS = rb"(?:\s*[#%].*\n)*+\s*"
SIGNATURES = {
    "graphml": rb"\s*<(\?xml|!|(\w+:)?(graphml|gexf|html|graph|gxl|osm|sbml|rdf|entrySet)[\s>/])",
    "mtx": rb"\s*%+ ?MatrixMarket",
    "konect": rb"\s*% ?(sym|asym|bip)\b",
    "pajek": _COMMENTS + rb"([^*\n]*\n\s*)?\*\s*(vertices\s+\S|network\b)",
    "gml": _COMMENTS + rb'(\w+\s+("[^"]*"|[^\s\[]+)\s+){0,5}graph\s*\[',
    "t1": rb"\s*NumberOfNodes\b",
    "json": rb'\s*(\{\s*["}]|\[\s*[\[{])',
    "tntp": rb"(\s*~.*\n)*+\s*<(NUMBER OF|FIRST THRU)",
    "showg": rb"\s*Graph \d+, order \d",
    "mitab": rb"(\s*#.*\n)*+(.*\n){0,6}?([a-z][^\t\n:]*:[^\t\n]+\t){2}(?=.*psi-mi:|([^\t\n]*\t){12})",
}
# These may stand anywhere in the head.
SECTIONS = {
    "matpower": re.compile(
        rb"^[ \t]*(function\s+(mpc|\[\s*(baseMVA|mpc))\b|mpc\.(bus|baseMVA|version)\s*="
        rb"|(\w+\.)?(bus|bus3p|branch)[ \t]*=[ \t]*\[)",
        re.M,
    ),
    "epanet": re.compile(rb"^[ \t]*\[(JUNCTIONS?|PIPES?|RESERVOIRS?)\][ \t]*(;.*)?$", re.M | re.I),
}
_EARLY_LINE = rb"(?:.*\n){0,999}?"  # Skips to any of the first lines. The limit keeps detection fast.
# Read as an edge list, these would give a wrong graph.
FOREIGN = {
    "Octave's text format": rb"(#.*\n)*?# name: .*\n# type: ",
    "the IEEE common data format": rb"(.*\n){0,5}?[ \t]*BUS DATA FOLLOWS",
    "OpenDSS": _EARLY_LINE
    + rb'[ \t]*new[ \t]+(object=)?"?(circuit\.\w|(line|linecode|transformer|load)\..*=)',
    "a PYPOWER case": _EARLY_LINE + rb"""[ \t]*\w+\[["'](bus|branch)["']\] *= *(\w+\.)?array\(""",
    "a PSAT case": _EARLY_LINE + rb"[ \t]*(Bus|Line)\.con *= *\[",
    "GridLAB-D": _EARLY_LINE + rb"[ \t]*object[ \t]+(node|meter|load|\w+_line|transformer)(:\d+)?\s*\{",
    "PowerWorld AUX": _EARLY_LINE + rb"(DATA *\( *(Bus|Branch) *, *\[|(Bus|Branch) +\((Number|BusNum))",
    "PSLF": _EARLY_LINE + rb"bus data +\[ *\d+\]",
    "DIgSILENT DGS": _EARLY_LINE + rb"\$\$(General|ElmTerm|ElmLne);",
    "UCTE-DEF": _EARLY_LINE + rb"##N *\n##Z",
    "PSS/E": rb"(?s:.*)\n ?0 */ *END OF [ \w-]+ DATA| *0[, ].*\n.*\n.*\n *\d+ *, *'.*' *,",
    "TSPLIB": rb"(\s*[A-Z_]+ *:.*\n)++\s*[A-Z_]+_SECTION",
    "Graphviz DOT": rb'(\s*((//|#).*\n|/\*(?s:.*?)\*/))*+\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{',
    "UCINET DL": rb"\s*DL[\s,]+(N[RCM]?|FORMAT)\s*=",
    "NetDraw VNA": rb"\s*\*(node|tie) (data|properties)[ \t]*\n",
    "Tulip TLP": rb'(\s*;.*\n)*+\s*\(tlp\s+"',
    "SteinLib STP": rb"\s*(33D32945\b|SECTION +(Comment|Graph) *\n)",
    "LEMON LGF": _COMMENTS + rb"@nodes[ \t]*\n[^@]*\n\s*@(arcs|edges)\b",
    # Numbered nodes, perhaps with names, then a line "#", then the edges
    "the Trivial Graph Format": rb"\s*(\d+([ \t]+[^\d\s].*)?[ \t]*\n){2,}+#[ \t]*\n\d+[ \t]+\d+\s",
    "Harwell-Boeing": rb"(.*\n){2}[RCPI][SUHZR][AE]( +\d+){3,4} *\n *\(\d*I\d+\)",
    "nauty's dreadnaut format": rb"(\s*!.*\n)*+\s*n=\d+ +(\$=\d+ +)?d?g\s",
    "Mermaid": rb"\s*(```mermaid\s+)?(graph|flowchart) +(TD|TB|BT|LR|RL)\b(?s:.*?)(-->|---)",
    "RDF (N-Triples or Turtle)": _COMMENTS + rb"(@prefix +\w*: *<|(<\S+>|_:\w+)[ \t]+<\S+>[ \t].*\.[ \t]*\n)",
    "a PTV Visum network": rb"\s*\$VISION[ \t]*\n",
    "LEDA": _COMMENTS + rb"LEDA\.GRAPH",
    "GUESS GDF": rb"\s*nodedef>",
    "a Git LFS pointer": rb"version https://git-lfs",
    "PDF": rb"%PDF-",
}


def parse(data: bytes, request: Request) -> Found:
    format = request.format or _declared_format(data)
    if format is None:
        from pards_nb.formats.tables.undeclared import parse_rows

        return parse_rows(data, request)
    if format == "mitab" and request.columns and not request.format:
        format = "edges"
    if format == "points" and _declared_format(data) == "json":
        format = "json"
    if request.columns and format not in ("edges", "gset", "points"):
        raise InputError(f"--columns is for tables of edges, but this file is read as {format}")
    module, reader = READERS[format].rsplit(".", 1)
    found: Found = getattr(import_module(f"pards_nb.formats.{module}"), reader)(data, request)
    return found


def _declared_format(data: bytes) -> str | None:
    if problem := find_problem(data):
        return "hgr" if problem.kind == b"hs" else "dimacs"
    head = data[:HEAD_BYTES]
    for format, signature in SIGNATURES.items():
        if re.match(signature, head, re.I):
            return format
    for format, section in SECTIONS.items():
        if section.search(head):
            return format
    for name, signature in FOREIGN.items():
        if re.match(signature, head, re.I):
            raise InputError(
                f"this is {name}, which is not read; save the graph as an edge list or GraphML", line=1
            )
    from pards_nb.formats.declared.graph6 import is_graph6

    return "graph6" if is_graph6(data) else None
