"""Recognises formats that are not read, since as edge lists they would give a wrong graph."""

import re
from typing import NamedTuple


class Foreign(NamedTuple):
    name: str
    # Text that such a file must have, in lower case, with | between alternatives. Only then is the signature
    # compiled, which would otherwise add to every start-up.
    hints: bytes
    signature: bytes  # a pattern for the file's start, in any case


COMMENTS = rb"(?:\s*[#%].*\n)*+\s*"
_EARLY_LINE = rb"(?:.*\n){0,999}?"  # Skips to any of the first lines. The limit keeps detection fast.
FOREIGN = (
    Foreign("Octave's text format", b"# type: ", rb"(#.*\n)*?# name: .*\n# type: "),
    Foreign("the IEEE common data format", b"bus data follows", rb"(.*\n){0,5}?[ \t]*BUS DATA FOLLOWS"),
    Foreign(
        "OpenDSS",
        b"new",
        _EARLY_LINE + rb'[ \t]*new[ \t]+(object=)?"?(circuit\.\w|(line|linecode|transformer|load)\..*=)',
    ),
    Foreign(
        "a PYPOWER case",
        b"array(",
        _EARLY_LINE + rb"""[ \t]*\w+\[["'](bus|branch)["']\] *= *(\w+\.)?array\(""",
    ),
    Foreign("a PSAT case", b".con", _EARLY_LINE + rb"[ \t]*(Bus|Line)\.con *= *\["),
    Foreign(
        "GridLAB-D",
        b"object",
        _EARLY_LINE + rb"[ \t]*object[ \t]+(node|meter|load|\w+_line|transformer)(:\d+)?\s*\{",
    ),
    Foreign(
        "PowerWorld AUX",
        b"bus|branch",
        _EARLY_LINE + rb"(DATA *\( *(Bus|Branch) *, *\[|(Bus|Branch) +\((Number|BusNum))",
    ),
    Foreign("PSLF", b"bus data", _EARLY_LINE + rb"bus data +\[ *\d+\]"),
    Foreign("DIgSILENT DGS", b"$$", _EARLY_LINE + rb"\$\$(General|ElmTerm|ElmLne);"),
    Foreign("UCTE-DEF", b"##z", _EARLY_LINE + rb"##N *\n##Z"),
    Foreign(
        "PSS/E", b"end of|'", rb"(?s:.*)\n ?0 */ *END OF [ \w-]+ DATA| *0[, ].*\n.*\n.*\n *\d+ *, *'.*' *,"
    ),
    Foreign(
        "Graphviz DOT",
        b"graph",
        rb'(\s*((//|#).*\n|/\*(?s:.*?)\*/))*+\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{',
    ),
    Foreign("UCINET DL", b"dl", rb"\s*DL[\s,]+(N[RCM]?|FORMAT)\s*="),
    Foreign("NetDraw VNA", b"*", rb"\s*\*(node|tie) (data|properties)[ \t]*\n"),
    Foreign("Tulip TLP", b"(tlp", rb'(\s*;.*\n)*+\s*\(tlp\s+"'),
    Foreign("SteinLib STP", b"33d32945|section", rb"\s*(33D32945\b|SECTION +(Comment|Graph) *\n)"),
    Foreign("LEMON LGF", b"@nodes", COMMENTS + rb"@nodes[ \t]*\n[^@]*\n\s*@(arcs|edges)\b"),
    # Numbered nodes, perhaps with names, then a line "#", then the edges
    Foreign(
        "the Trivial Graph Format", b"\n#", rb"\s*(\d+([ \t]+[^\d\s].*)?[ \t]*\n){2,}+#[ \t]*\n\d+[ \t]+\d+\s"
    ),
    Foreign("Harwell-Boeing", b"(", rb"(.*\n){2}[RCPI][SUHZR][AE]( +\d+){3,4} *\n *\(\d*I\d+\)"),
    Foreign("nauty's dreadnaut format", b"n=", rb"(\s*!.*\n)*+\s*n=\d+ +(\$=\d+ +)?d?g\s"),
    Foreign("Mermaid", b"--", rb"\s*(```mermaid\s+)?(graph|flowchart) +(TD|TB|BT|LR|RL)\b(?s:.*?)(-->|---)"),
    Foreign(
        "RDF (N-Triples or Turtle)",
        b"@prefix|<",
        COMMENTS + rb"(@prefix +\w*: *<|(<\S+>|_:\w+)[ \t]+<\S+>[ \t].*\.[ \t]*\n)",
    ),
    Foreign("a PTV Visum network", b"$vision", rb"\s*\$VISION[ \t]*\n"),
    Foreign("LEDA", b"leda.graph", COMMENTS + rb"LEDA\.GRAPH"),
    Foreign("GUESS GDF", b"nodedef>", rb"\s*nodedef>"),
    Foreign("a Git LFS pointer", b"git-lfs", rb"version https://git-lfs"),
    Foreign("PDF", b"%pdf", rb"%PDF-"),
)


def foreign_format(head: bytes) -> str | None:
    """The name of the format, if a file that starts so is evidently of one."""
    lower = head.lower()
    for name, hints, signature in FOREIGN:
        if any(hint in lower for hint in hints.split(b"|")) and re.match(signature, head, re.I):
            return name
    return None


def why_refused(name: str) -> str:
    """The message for a file in the format with this name."""
    return f"this is {name}, which is not read; save the graph as an edge list or GraphML"
