"""Solves, lists or checks what the command line asks for, and prints the answers.

A `Question` is one input graph with the options applied: its model, and what translates the answer back into
the user's labels and units. A file with several graphs gives a list of them.
"""

import json
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from pards_nb.cli import report
from pards_nb.cli.console import Console
from pards_nb.cli.output import deliver, writing
from pards_nb.cli.profile import profile_table
from pards_nb.errors import InputError
from pards_nb.formats.side.solution import format_solution, read_solution
from pards_nb.formats.source import display_name
from pards_nb.interrupts import catch_interrupts
from pards_nb.lowlevel import compiling
from pards_nb.model import CONFLICTS, CONNECTED
from pards_nb.problems.question import Question
from pards_nb.result import Result, has_set
from pards_nb.run import Run
from pards_nb.solver import use_executor
from pards_nb.words import counted, one_line

EXIT_CODE = {"optimal": 0, "within_gap": 0, "infeasible": 1, "time_limit": 3, "interrupted": 3}


def _clock() -> float:
    """Seconds on a clock that stands still while Numba compiles."""
    return time.perf_counter() - compiling.seconds()


class Command:
    """One run of the command. Its time limit counts from its creation, and so includes reading the input."""

    def __init__(self, options: Namespace, executor: object) -> None:
        self.options, self.executor = options, executor
        self.console = Console(options.quiet)
        self.say = self.console.say
        self.started = _clock()
        self.interrupt = threading.Event()
        self.reading = 0.0  # the seconds spent on reading the input and building the models
        self.remarks: list[str] = []  # to be printed after the verdict
        self.write_errors: list[InputError] = []  # to be raised once the answer is out

    @property
    def seconds(self) -> float:
        return _clock() - self.started

    def answer_all(self, questions: list[Question]) -> int:
        """Does all that the options ask for, and returns the exit code."""
        options, self.reading = self.options, self.seconds
        # From here on, Ctrl-C only ends the search: it must never lose the answer.
        with catch_interrupts(self.interrupt):
            self.say(report.reading(display_name(options.graph), questions))
            if options.export:
                from pards_nb.cli.exporting import check_exportable

                check_exportable(questions[0], options.export)
            if options.check:
                return self.check(questions[0])
            if options.classify or options.all:
                # The only side constraints that they support are --independent and --connected.
                questions[0].require(CONFLICTS | CONNECTED, "--classify and --all")
            will_plot = options.plot and self.can_plot(questions[0])
            results = self.list_all(questions) if options.all else self.answer(questions)
            if has_set(results[0]):
                self.export(questions[0], results[0].vertices, results[0])
        if will_plot and has_set(results[0]):
            self.plot(questions[0], results[0])
        if self.write_errors:
            raise self.write_errors[0]
        return max(EXIT_CODE[result.status] for result in results)

    @contextmanager
    def running(self, question: Question, live: bool = True) -> Iterator[Run]:
        """Yields the `Run` for one solve, limited to the time left. `live` shows progress on a terminal."""
        options = self.options
        time_left = options.time_limit and max(options.time_limit - self.seconds, 0)
        total_value = None if options.budget is None else question.whole_value
        with self.console.search_progress(total_value) as progress:
            run = Run(
                time_left,
                options.threads,
                options.seed,
                progress if live else None,
                options.method,
                options.rules,
                options.gap,
                options.checkpoint,
                options.proof,
            )
            run.interrupt, run.remarks = self.interrupt, self.remarks
            run.on_write_error = self.write_errors.append
            run.warn = lambda text: self.say(one_line(f"Note: {text}."), always=True)
            use_executor(run, self.executor)
            yield run

    def output_of(self, question: Question, result: Result) -> str:
        """The text of one answer, in the form that the options ask for."""
        assignment = None
        if self.options.assign:
            assignment = question.assignment(question.graph.names.flags(result.vertices))
        if self.options.json:
            return report.as_json(question, result, assignment)
        return report.as_text(question, result) if assignment is None else report.assignment_lines(assignment)

    def finish(self, result: Result) -> Result:
        """Adds the times of reading and compiling to the result's stats, and prints `--profile` if asked."""
        result.stats.seconds.update(reading=round(self.reading, 6), compiling=round(compiling.seconds(), 6))
        if self.options.profile:
            self.say(profile_table(result.stats, result.seconds), always=True)
        return result

    def solve(self, question: Question) -> Result:
        question.only_printed = True
        with self.running(question) as run:
            if not self.options.classify:
                return question.answer(run)
            from pards_nb.problems.classification import classification

            return classification(question, run)

    def answer(self, questions: list[Question]) -> list[Result]:
        results = [self.finish(self.solve(question)) for question in questions]
        if results[0].stats.get("resumed"):
            self.say(one_line(f"Resumed from {self.options.checkpoint}."))
        self.say(
            report.verdicts(questions, results), always=any(EXIT_CODE[result.status] for result in results)
        )
        for remark in self.remarks:
            self.say(one_line(remark))
        if text := "".join(map(self.output_of, questions, results)):
            deliver(text, self.options.output)
        return results

    def list_all(self, questions: list[Question]) -> list[Result]:
        with writing(self.options.output) as file:
            return [self.stream_sets(question, file) for question in questions]

    def stream_sets(self, question: Question, file: BinaryIO) -> Result:
        """`--all`: writes each minimum set as soon as it is found."""
        from pards_nb.problems.enumeration import MinimumSets

        as_json, count = self.options.json, 0
        with self.running(question, live=not file.isatty()) as run:
            sets = MinimumSets(question, run)
            file.write(b'{"sets": [' * as_json)
            for count, vertices in enumerate(sets, 1):
                text = ", " * (count > 1) + json.dumps(vertices) if as_json else format_solution(vertices)
                file.write(text.encode())
                file.flush()
        result = self.finish(sets._result())
        if as_json:
            # The result's fields go into the object that is already open, so their own "{" is dropped.
            file.write(b"], " + report.as_json(question, result)[1:].encode())
        self.say(report.listing(question, result, count), always=result.status != "optimal")
        return result

    def export(self, question: Question, vertices: list[Any], result: Result | None) -> None:
        if self.options.export:
            from pards_nb.cli.exporting import save_export

            save_export(question, question.graph.names.flags(vertices), result, self.options.export)

    def can_plot(self, question: Question) -> bool:
        """Whether the input can be drawn. If not, says why."""
        from pards_nb.views import picture

        if obstacle := picture.obstacle(question):
            self.say(f"There will be no picture: {obstacle}.", always=True)
        return not obstacle

    def plot(self, question: Question, result: Result) -> None:
        from pards_nb.cli.plotting import save_picture

        try:
            save_picture(question, result, self.options.plot)
        except KeyboardInterrupt:
            self.say("Interrupted while drawing, so there is no picture.", always=True)

    def check(self, question: Question) -> int:
        """`--check`: tests the set in the user's file, and returns the exit code."""
        options, graph = self.options, question.graph
        vertices = read_solution(options.check, graph, options.encoding)
        chosen = graph.names.flags(vertices)
        fault, cost = question.fault(chosen), question.weight(int(question.cover.cost[chosen].sum()))
        covered = question.covered(chosen)
        if fault:
            self.say(one_line(f"Check failed: {fault}."), always=True)
        else:
            found = counted(len(vertices), "vertex", "vertices") + f" and cost {cost}" * question.weighted
            self.say(
                f"Check passed: the set of {found} {'dominates' if covered is None else f'covers {covered}'}."
            )
        assignment = question.assignment(chosen) if options.assign else None
        if options.json:
            fields = {"valid": not fault, "reason": fault, "size": len(vertices), "cost": cost}
            more = {
                name: value
                for name, value in [("covered", covered), ("assignment", assignment)]
                if value is not None
            }
            deliver(json.dumps(fields | {"n": graph.n, "m": graph.m} | more) + "\n", options.output)
        elif assignment is not None:
            deliver(report.assignment_lines(assignment), options.output)
        self.export(question, vertices, None)
        return 1 if fault else 0
