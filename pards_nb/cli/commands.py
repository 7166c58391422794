"""What the command does once its options are known."""

import sys
import threading
import time
from argparse import Namespace

from pards_nb.cli import report
from pards_nb.cli.output import deliver
from pards_nb.cli.profile import profile_table
from pards_nb.cli.progress import live_line
from pards_nb.formats.files import display_name, read
from pards_nb.formats.solution import format_solution, read_solution
from pards_nb.graph import Graph
from pards_nb.interrupts import catch_interrupts
from pards_nb.lowlevel import compiling
from pards_nb.problems.domination import domination_question
from pards_nb.problems.question import Question
from pards_nb.run import Run

EXIT_CODE = {"optimal": 0, "infeasible": 1, "time_limit": 3, "interrupted": 3}


def _clock() -> float:
    return time.perf_counter() - compiling.seconds()


class Command:
    def __init__(self, options: Namespace) -> None:
        self.options = options
        self.started = _clock()
        self.interrupt = threading.Event()

    def say(self, message: str, always: bool = False) -> None:
        if always or not self.options.quiet:
            print(message, file=sys.stderr)

    def execute(self) -> int:
        options = self.options
        compiling.announce = lambda: self.say("Compiling for this machine; later runs will skip this.")
        graph = read(options.graph)
        question = self.question(graph)
        self.reading = _clock() - self.started
        # From here on, Ctrl-C only ends the search: it must never lose the answer.
        with catch_interrupts(self.interrupt):
            self.say(f"Read {display_name(options.graph)}: {report.size_of(graph)}.")
            if not options.check:
                return self.solve(question)
        return self.check(question)

    def question(self, graph: Graph) -> Question:
        options = self.options
        if options.parts is None:
            return domination_question(graph)
        from pards_nb.formats.side_files import read_parts
        from pards_nb.problems.partition import partition_question

        return partition_question(graph, read_parts(options.parts, graph), options.target_part)

    def solve(self, question: Question) -> int:
        options = self.options
        time_left = None if options.time_limit is None else max(options.time_limit - self.reading, 0)
        with live_line(not options.quiet) as progress:
            run = Run(time_left, options.threads, options.seed, progress, options.method, options.rules)
            run.interrupt = self.interrupt
            result = question.answer(run)
        result.stats.seconds.update(reading=round(self.reading, 6), compiling=round(compiling.seconds(), 6))
        self.say(report.verdict(result), always=result.status != "optimal")
        if options.profile:
            self.say(profile_table(result.stats, result.seconds), always=True)
        if options.json:
            deliver(report.json_line(report.result_fields(result, question.graph)), options.output)
        elif result.status != "infeasible":
            deliver(format_solution(result.vertices), options.output)
        return EXIT_CODE[result.status]

    def check(self, question: Question) -> int:
        options, graph = self.options, question.graph
        vertices = read_solution(options.check, graph)
        fault = question.fault(graph._flags(vertices))
        if fault:
            self.say(f"Check failed: {fault}.", always=True)
        else:
            self.say(
                f"Check passed: the set of {report.counted(len(vertices), 'vertex', 'vertices')} dominates."
            )
        if options.json:
            fields = {"valid": not fault, "reason": fault, "size": len(vertices), "n": graph.n, "m": graph.m}
            deliver(report.json_line(fields), options.output)
        return 1 if fault else 0
