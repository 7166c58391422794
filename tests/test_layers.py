"""Data flows one way, and so do imports."""

import ast
from pathlib import Path

import networkx

PACKAGE = Path(__file__).parent.parent / "pards_nb"

# From the top down. A module may import from its own layer and from those below.
LAYERS = [
    ("__init__", "__main__", "cli"),
    ("api",),
    ("views",),
    ("problems",),
    ("reach",),
    ("formats",),
    ("graph",),
    ("labels", "numerals"),
    ("centers", "solver"),
    ("engines",),
    ("search",),
    ("heuristics",),
    ("reduce",),
    ("proof",),
    ("bounds",),
    ("check",),
    ("model",),
    ("connectivity",),
    ("run", "cover"),
    ("lowlevel", "interrupts", "options", "result", "saving"),
    ("errors", "spelling", "words"),
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def imported_names(source):
    """As `pards_nb.module.name`, also those imported inside functions or only for type checking."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name for name in names if name.startswith("pards_nb."))


def imported_parts(source):
    return (name.split(".")[1] for name in imported_names(source))


def test_no_modules_import_each_other():
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    imports = networkx.DiGraph(
        (module, name if name in modules else name.rpartition(".")[0])
        for module, path in modules.items()
        for name in imported_names(path.read_text(encoding="utf-8"))
    )
    assert imports.has_edge("pards_nb.solver", "pards_nb.check")
    assert list(networkx.simple_cycles(imports)) == []


def test_no_module_imports_from_a_layer_above():
    upward = [
        (str(path.relative_to(PACKAGE)), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path.read_text(encoding="utf-8"))
        if part != "__version__" and DEPTH[part] < DEPTH[Path(path.relative_to(PACKAGE).parts[0]).stem]
    ]
    assert upward == []


def test_imports_are_seen_however_they_are_written():
    source = "import pards_nb.cli.main\ndef f():\n from pards_nb import solver\n from pards_nb.run import Run"
    assert list(imported_parts(source)) == ["cli", "solver", "run"]
