"""Runs methods over the graphs of a folder, into a CSV and a cactus plot. It resumes where it stopped.

    python -m tools.compare FOLDER --methods auto,pards,highs --time-limit 60 --csv results.csv

    python -m tools.compare FOLDER --methods auto,auto-cores,auto-root_lp-rins

`auto-NAME` is `auto` without the engine of that name in `pards_nb/search/registry.py`, which shows what the
engine is worth. Every method gets one thread. Runs that the CSV has for the same time limit are not repeated.
"""

import argparse
import csv
import os
import sys
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pards_nb
from benchmarks.peers import run_peer
from benchmarks.timing import neighbourhoods
from pards_nb.graph import SetSystem
from pards_nb.options import METHODS
from pards_nb.search import registry

PEERS = ("highs", "cp-sat", "rc2")
FIELDS = ["graph", "method", "time_limit", "status", "cost", "lower_bound", "nodes", "seconds"]
TITLES = {"auto": "pards-nb", "highs": "HiGHS MIP", "cp-sat": "CP-SAT", "rc2": "RC2"}


def as_text(name: str) -> str:
    """Spreadsheets would run a name that starts like a formula."""
    return "'" + name if name.startswith(("=", "+", "-", "@", "'", "\t", "\r")) else name


def finished_rows(path: Path) -> list[dict[str, str]]:
    """A last line that was cut off is removed."""
    data = path.read_bytes() if path.exists() else b""
    header = ",".join(FIELDS).encode()
    if not (data.startswith(header) or header.startswith(data)):
        raise pards_nb.InputError("is not a table of this tool's results", str(path))
    data = data[: data.rfind(b"\n") + 1]
    if data:
        os.truncate(path, len(data))
    else:
        path.write_bytes(data := header + b"\n")
    return list(csv.DictReader(data.decode().splitlines(keepends=True)))


def left_out(method: str) -> list[str]:
    """The engines that a method such as `auto-cores-rins` does without."""
    return method.split("-")[1:] if method.startswith("auto-") else []


def without_engines(names: Collection[str]) -> AbstractContextManager[object]:
    """Within the block, the solver does not have these engines."""
    return patch.object(
        registry, "ENGINES", tuple(spec for spec in registry.ENGINES if spec.name not in names)
    )


def run(graph: pards_nb.Graph, method: str, limit: float) -> dict[str, Any]:
    if method in PEERS:
        if isinstance(graph, SetSystem):
            raise pards_nb.InputError("the peers are run on graphs only")
        peer = run_peer(method, neighbourhoods(graph), limit)
        return {
            "status": "optimal" if peer.proved else "time_limit",
            "cost": peer.cost,
            "seconds": peer.seconds,
        }
    names = left_out(method)
    with without_engines(names):
        result = pards_nb.solve(graph, method="auto" if names else method, threads=1, time_limit=limit)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return {name: getattr(result, name) for name in ("status", "cost", "lower_bound", "seconds")} | {
        "nodes": result.stats.nodes
    }


def cactus(rows: list[dict[str, Any]], methods: Iterable[str], limit: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for method in methods:
        times = sorted(
            float(row["seconds"]) for row in rows if (row["method"], row["status"]) == (method, "optimal")
        )
        axes.plot(
            range(1, len(times) + 1), times, marker=".", label=f"{TITLES.get(method, method)} ({len(times)})"
        )
    axes.axhline(limit, color="grey", linestyle=":")
    axes.set(
        xlabel=f"graphs proved, of {len({row['graph'] for row in rows})}",
        ylabel="seconds for each",
        yscale="log",
    )
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=130)


def compare(options: argparse.Namespace) -> None:
    limit, methods = options.time_limit, options.methods
    rows: list[dict[str, Any]] = [
        row for row in finished_rows(options.csv) if float(row["time_limit"]) == limit
    ]
    done = {(row["graph"], row["method"]) for row in rows}
    outputs = options.csv.resolve(), options.plot.resolve()
    with options.csv.open("a", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, FIELDS, lineterminator="\n")
        for path in sorted(
            path for path in options.folder.iterdir() if path.is_file() and path.resolve() not in outputs
        ):
            for method in (method for method in methods if (as_text(path.name), method) not in done):
                try:
                    figures = run(pards_nb.read(path), method, limit)
                except pards_nb.InputError as error:
                    print(f"skipped {path.name}: {error}", file=sys.stderr)
                    break
                rows.append({"graph": as_text(path.name), "method": method, "time_limit": limit, **figures})
                writer.writerow(rows[-1])
                file.flush()
                print(
                    f"{path.name} {method}: {figures['status']}, {figures['seconds']:.3f} s", file=sys.stderr
                )
    cactus(rows, methods, limit, options.plot)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--methods",
        type=lambda text: text.split(","),
        default=["auto"],
        help=",".join([*METHODS, "auto-ENGINE", *PEERS]),
    )
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="SECONDS")
    parser.add_argument("--csv", type=Path, default=Path("results.csv"))
    parser.add_argument("--plot", type=Path, help="default: the CSV's name with .png")
    options = parser.parse_args(arguments)
    options.plot = options.plot or options.csv.with_suffix(".png")
    engines = [spec.name for spec in registry.ENGINES]
    if unknown := {name for method in options.methods for name in left_out(method)} - set(engines):
        parser.error(f"there is no engine {min(unknown)!r}; the engines are {', '.join(engines)}")
    if unknown := {method for method in options.methods if not left_out(method)} - {*METHODS, *PEERS}:
        parser.error(f"there is no method {min(unknown)!r}")
    if not options.folder.is_dir() or not options.time_limit > 0:
        parser.error("expected a folder, and a time limit above 0")
    try:
        from pards_nb.cli.plotting import check_picture

        check_picture(str(options.plot))
        compare(options)
    except (pards_nb.InputError, OSError) as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        print("Interrupted; the same command resumes.", file=sys.stderr)
        return 3
    return 0


if __name__ == "__main__":
    sys.exit(main())
