"""Recognises a file's format by its content; docs/formats.md has the rules."""

import re
from dataclasses import replace
from importlib import import_module

from pards_nb.errors import InputError
from pards_nb.formats.declared.dimacs import find_problem
from pards_nb.formats.foreign import COMMENTS, foreign_format, why_refused
from pards_nb.formats.parsed import Found, Request
from pards_nb.spelling import option

# format -> its module in `declared` and its reader, imported only when needed. The other formats are tables.
READERS = {
    "konect": "konect.read_konect",
    "mtx": "matrix_market.read_matrix_market",
    "pace": "dimacs.read_dimacs",
    "dimacs": "dimacs.read_dimacs",
    "hgr": "hitting_sets.read_hgr",
    "pajek": "pajek.read_pajek",
    "gml": "gml.read_gml",
    "graphml": "xml_graphs.read_xml",
    "gexf": "xml_graphs.read_xml",
    "graph6": "graph6.read_graph6",
    "sparse6": "graph6.read_graph6",
    "digraph6": "graph6.read_graph6",
    "t1": "t1.read_t1",
    "showg": "showg.read_showg",
    "matpower": "matpower.read_matpower",
    "epanet": "epanet.read_epanet",
    "tntp": "tntp.read_tntp",
    "json": "json_graphs.read_json",
    "mitab": "mitab.read_mitab",
    "tsplib": "tsplib.read_tsplib",
}

HEAD_BYTES = 1 << 16
SIGNATURES = {
    "graphml": rb"\s*<(\?xml|!|(\w+:)?(graphml|gexf|html|graph|gxl|osm|sbml|rdf|entrySet)[\s>/])",
    "mtx": rb"\s*%+ ?MatrixMarket",
    "konect": rb"\s*% ?(sym|asym|bip)\b",
    "pajek": COMMENTS + rb"([^*\n]*\n\s*)?\*\s*(vertices\s+\S|network\b)",
    "gml": COMMENTS + rb'(\w+\s+("[^"]*"|[^\s\[]+)\s+){0,5}graph\s*\[',
    "tsplib": rb"(\s*[A-Z_]+\s*:.*\n)++\s*[A-Z_]+_SECTION",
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


def parse(data: bytes, request: Request) -> Found:
    format = request.format
    if format in (None, "points"):
        declared = _declared_format(data)
        format = declared if format is None or declared in ("json", "tsplib") else format
    if format == "mitab" and request.columns and not request.format:
        format, request = "edges", replace(request, format="edges")
    if format not in READERS:
        from pards_nb.formats.guesser.interpret import read_table

        return read_table(data, request)
    # Of these formats only GeoJSON with lines has columns to choose: properties may name a line's ends.
    if request.columns and not (format == "json" and b"LineString" in data):
        raise InputError(f"{option('columns')} is for tables, but this file is read as {format}")
    module, reader = READERS[format].split(".")
    found: Found = getattr(import_module(f"pards_nb.formats.declared.{module}"), reader)(data, request)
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
    if name := foreign_format(head):
        raise InputError(why_refused(name), line=1)
    from pards_nb.formats.declared.graph6 import is_graph6

    return "graph6" if is_graph6(data) else None
