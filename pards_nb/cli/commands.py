"""What the command does once its options are known."""

import sys
import threading
import time
from argparse import Namespace

from pards_nb.cli import report
from pards_nb.cli.output import deliver
from pards_nb.cli.progress import live_line
from pards_nb.errors import quote
from pards_nb.formats.files import display_name, read
from pards_nb.formats.solution import format_solution, read_solution
from pards_nb.graph import Graph
from pards_nb.interrupts import catch_interrupts
from pards_nb.lowlevel import compiling
from pards_nb.problems.domination import solve, undominated

EXIT_CODE = {"optimal": 0, "infeasible": 1, "time_limit": 3, "interrupted": 3}


def _clock() -> float:
    return time.perf_counter() - compiling.seconds()


class Command:
    def __init__(self, options: Namespace) -> None:
        self.options = options
        self.started = _clock()

    def say(self, message: str, always: bool = False) -> None:
        if always or not self.options.quiet:
            print(message, file=sys.stderr)

    def execute(self) -> int:
        options = self.options
        compiling.announce = lambda: self.say("Compiling for this machine; later runs will skip this.")
        graph = read(options.graph)
        self.reading = _clock() - self.started
        self.say(f"Read {display_name(options.graph)}: {report.size_of(graph)}.")
        return self.check(graph) if options.check else self.solve(graph)

    def time_left(self) -> float | None:
        limit = self.options.time_limit
        return None if limit is None else max(limit - (_clock() - self.started), 0)

    def solve(self, graph: Graph) -> int:
        options = self.options
        with live_line(not options.quiet) as progress:
            result = solve(
                graph, time_limit=self.time_left(), threads=options.threads, seed=options.seed, progress=progress
            )
        with catch_interrupts(threading.Event()):  # a second Ctrl-C must not lose the answer
            result.stats["seconds"]["reading"] = round(self.reading, 6)
            self.say(report.verdict(result), always=result.status != "optimal")
            if options.json:
                deliver(report.json_line(report.result_fields(result, graph)), options.output)
            else:
                deliver(format_solution(result.vertices), options.output)
        return EXIT_CODE[result.status]

    def check(self, graph: Graph) -> int:
        options = self.options
        vertices = read_solution(options.check, graph)
        missed = undominated(graph, vertices)
        if missed:
            self.say(f"Check failed: vertex {quote(missed[0])} is not dominated ({len(missed):,} in all).", always=True)
        else:
            self.say(f"Check passed: the set of {report.counted(len(vertices), 'vertex', 'vertices')} dominates.")
        if options.json:
            fields = {"valid": not missed, "size": len(vertices), "undominated": missed, "n": graph.n, "m": graph.m}
            deliver(report.json_line(fields), options.output)
        return 1 if missed else 0
