"""What the command does once its options are known."""

import os
import sys
import threading
import time
from argparse import Namespace

from pards_nb.cli import picture, report
from pards_nb.cli.output import deliver
from pards_nb.cli.profile import profile_table
from pards_nb.cli.progress import live_line
from pards_nb.errors import InputError
from pards_nb.formats.files import read_graphs
from pards_nb.formats.parsed import Request
from pards_nb.formats.solution import format_solution, read_solution
from pards_nb.formats.source import display_name
from pards_nb.graph import Graph
from pards_nb.interrupts import catch_interrupts
from pards_nb.lowlevel import compiling
from pards_nb.problems.domination import domination_question
from pards_nb.problems.question import Question
from pards_nb.result import Result
from pards_nb.run import Run
from pards_nb.words import counted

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
        request = Request(options.format, options.columns, options.header)
        graphs = read_graphs(options.graph, request, options.encoding, directed=False)
        if len(graphs) > 1 and (options.check or options.plot):
            cause = f"the file holds {len(graphs)} graphs, but --check and --plot take one"
            raise InputError(cause, display_name(options.graph))
        questions = [self.question(graph) for graph in graphs]
        self.reading = _clock() - self.started
        # From here on, Ctrl-C only ends the search: it must never lose the answer.
        with catch_interrupts(self.interrupt):
            self.say(report.reading(display_name(options.graph), graphs))
            if options.check:
                return self.check(questions[0])
            if options.plot and (obstacle := picture.obstacle(graphs[0])):
                self.say(f"There will be no picture: {obstacle}.", always=True)
                options.plot = None
            results = [self.solve(question) for question in questions]
            self.deliver(graphs, results)
        if options.plot and results[0].status != "infeasible":
            self.plot(questions[0], results[0])
        return max(EXIT_CODE[result.status] for result in results)

    def question(self, graph: Graph) -> Question:
        options = self.options
        if options.parts is None:
            return domination_question(graph)
        from pards_nb.formats.side_files import read_parts
        from pards_nb.problems.partition import partition_question

        return partition_question(graph, read_parts(options.parts, graph), options.target_part)

    def solve(self, question: Question) -> Result:
        options = self.options
        time_left = (
            None if options.time_limit is None else max(options.time_limit - (_clock() - self.started), 0)
        )
        with live_line(not options.quiet) as progress:
            run = Run(time_left, options.threads, options.seed, progress, options.method, options.rules)
            run.interrupt = self.interrupt
            result = question.answer(run)
        result.stats.seconds.update(reading=round(self.reading, 6), compiling=round(compiling.seconds(), 6))
        return result

    def deliver(self, graphs: list[Graph], results: list[Result]) -> None:
        options = self.options
        self.say(report.verdicts(results), always=any(result.status != "optimal" for result in results))
        answers = []
        for graph, result in zip(graphs, results, strict=True):
            if options.profile:
                self.say(profile_table(result.stats, result.seconds), always=True)
            if options.json:
                answers.append(report.json_line(report.result_fields(result, graph)))
            elif result.status != "infeasible":
                answers.append(format_solution(result.vertices))
        if answers:
            deliver("".join(answers), options.output)

    def plot(self, question: Question, result: Result) -> None:
        chosen = question.graph._flags(result.vertices)
        title = report.caption(os.path.basename(display_name(self.options.graph)), question.graph, result)
        try:
            picture.draw(question.graph, chosen, question.ties(chosen), title, self.options.plot)
        except KeyboardInterrupt:
            self.say("Interrupted while drawing, so there is no picture.", always=True)

    def check(self, question: Question) -> int:
        options, graph = self.options, question.graph
        vertices = read_solution(options.check, graph)
        fault = question.fault(graph._flags(vertices))
        if fault:
            self.say(f"Check failed: {fault}.", always=True)
        else:
            self.say(f"Check passed: the set of {counted(len(vertices), 'vertex', 'vertices')} dominates.")
        if options.json:
            fields = {"valid": not fault, "reason": fault, "size": len(vertices), "n": graph.n, "m": graph.m}
            deliver(report.json_line(fields), options.output)
        return 1 if fault else 0
