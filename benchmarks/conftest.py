"""Where the benchmarks get their graphs, and how they print their tables."""

import csv
from pathlib import Path

import pytest

import pards_nb
from tools.generate import T1_NAME, t1

_TABLES: list[str] = []


def pytest_addoption(parser):
    parser.addoption("--graphs", type=Path, help="a folder of benchmark graphs; see docs/performance.md")


def pytest_terminal_summary(terminalreporter):
    for line in _TABLES:
        terminalreporter.write_line(line)


class Graphs:
    def __init__(self, folder, scratch):
        self._folder, self._scratch = folder, scratch

    @property
    def folder(self):
        if self._folder is None:
            pytest.skip("needs --graphs FOLDER")
        return self._folder

    def path(self, name):
        """A T1 graph is generated; any other is found by its name under the folder."""
        if not T1_NAME.fullmatch(name):
            return next(self.folder.glob(f"*/{name}.gr"))
        path = self._scratch / f"{name}.gr"
        with path.open("w") as file:
            t1(name).write(file)
        return path

    def read(self, name):
        return pards_nb.read(self.path(name))

    def names(self, subfolder):
        return sorted(path.stem for path in (self.folder / subfolder).glob("*.gr"))

    def optima(self, table="optima.tsv"):
        with (self.folder / table).open() as file:
            return {
                Path(row["file"]).stem: int(row["optimum"]) for row in csv.DictReader(file, delimiter="\t")
            }


@pytest.fixture(scope="session")
def graphs(request, tmp_path_factory):
    found = Graphs(request.config.getoption("--graphs"), tmp_path_factory.mktemp("graphs"))
    pards_nb.solve(found.read("V100E500.0"))  # loads the kernels
    return found


@pytest.fixture
def row(request, benchmark):
    """Adds a row to the benchmark's table, which is printed at the end and saved by --benchmark-json."""
    _TABLES.extend(["", request.node.name])
    rows = benchmark.extra_info["rows"] = []

    def add(*cells):
        rows.append(cells)
        _TABLES.append(
            "| " + " | ".join(f"{c:.4g}" if isinstance(c, float) else str(c) for c in cells) + " |"
        )
        print(_TABLES[-1], flush=True)

    return add


@pytest.fixture
def once(benchmark):
    """Runs a whole comparison as one round, so that both sides meet the same noise."""
    return lambda measure: benchmark.pedantic(measure, rounds=1, iterations=1)
