"""Answers a stream with one graph on each line, such as graph6, and writes the answers batch by batch.

`solve_graph6` solves the small graphs of a batch in bulk. It marks the others LEFT_OPEN, and each of those
goes through the general solver, like a graph from a file of its own.
"""

import json
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from pards_nb.cli import report
from pards_nb.cli.commands import Command
from pards_nb.cli.output import writing
from pards_nb.cli.questions import question_on, request_of
from pards_nb.engines.graph6 import LEFT_OPEN, solve_graph6
from pards_nb.errors import located
from pards_nb.formats.declared.graph6 import graph_of
from pards_nb.formats.source import display_name
from pards_nb.formats.stream import Batches
from pards_nb.graph import Graph
from pards_nb.interrupts import catch_interrupts
from pards_nb.model import CONFLICTS, CONNECTED
from pards_nb.options import ALL_RULES
from pards_nb.problems.question import Question
from pards_nb.run import Run

# The options that the bulk solver can honour. If any other is set, every graph goes to the general solver.
BULK_OPTIONS = {
    "graph",
    "format",
    "json",
    "output",
    "quiet",
    "threads",
    "seed",
    "time_limit",
    "gap",
    "encoding",
}
DEFAULTS = {"method": "auto", "distance": 1, "rules": ALL_RULES}  # Other unset options are None or False.
SEVERAL = "several graphs, the first "  # for the message on how the input was read


@lru_cache(1 << 14)
def _members(bits: int) -> tuple[int, str, str]:
    """For a set as a bit mask: its size, its answer as text, and its vertices as JSON."""
    names = [str(vertex) for vertex in range(bits.bit_length()) if bits >> vertex & 1]
    return len(names), "\n".join([str(len(names)), *names, ""]), json.dumps(names)


def _as_json(bits: int, n: int, m: int, stats: str) -> str:
    """What `report.as_json` gives, for a minimum set as a bit mask in a graph of n vertices and m edges."""
    size, _, vertices = _members(bits)
    figures = f'"size": {size}, "cost": {size}, "lower_bound": {size}, "gap": 0.0'
    rest = f'"n": {n}, "m": {m}, "seconds": 0.0, "stats": {stats}'
    return f'{{"status": "optimal", {figures}, "vertices": {vertices}, {rest}}}\n'


class _Stream:
    """Answers one batch after another, and counts the graphs by the status of their answers."""

    def __init__(self, command: Command) -> None:
        self.command, self.options = command, command.options
        self.name, self.statuses = display_name(self.options.graph), Counter[str]()
        self._stats = json.dumps(Run().stats())
        self._solves_in_bulk = all(
            key in BULK_OPTIONS or value == DEFAULTS.get(key) or value is False
            for key, value in vars(self.options).items()
        )

    def answers(self, batch: list[tuple[int, bytes]]) -> Iterator[str]:
        """The text of each answer, for a batch of (line number, line).

        All lines are parsed first, so a damaged one raises before any answer of its batch is given.
        """
        lines = [line for _, line in batch]
        # For each line: (its minimum set as a bit mask, its number of vertices, its number of edges)
        found = solve_graph6(lines).tolist() if self._solves_in_bulk else [[LEFT_OPEN] * 3] * len(batch)
        others = {
            entry[0]: self._graph(*entry)
            for entry, one in zip(batch, found, strict=True)
            if one[0] == LEFT_OPEN
        }
        if not self.statuses:  # the first batch
            self.command.say(report.reading(self.name, [self._question(self._graph(*batch[0]))], SEVERAL))
        for (number, _), (bits, n, m) in zip(batch, found, strict=True):
            if bits != LEFT_OPEN:
                self.statuses["optimal"] += 1
                yield _as_json(bits, n, m, self._stats) if self.options.json else _members(bits)[1]
            elif self.command.interrupt.is_set():
                return
            else:
                yield self._solve(self._question(others[number]))

    def _graph(self, number: int, line: bytes) -> Graph:
        with located(self.name, number):
            return graph_of(line).graph(self.options.directed)

    def _question(self, graph: Graph) -> Question:
        question = question_on(graph, request_of(self.options), self.options)
        if self.options.classify:
            question.require(CONFLICTS | CONNECTED, "--classify")
        return question

    def _solve(self, question: Question) -> str:
        result = self.command.finish(self.command.solve(question))
        self.statuses[result.status] += 1
        if result.status != "optimal":
            verdict = f"Graph {self.statuses.total()}: {report.verdict(question, result)}"
            self.command.say(verdict, always=result.status != "within_gap")
        return self.command.output_of(question, result)


def answer_stream(command: Command, batches: Batches) -> set[str]:
    """Writes the answers of all batches, and returns the statuses that occurred."""
    stream = _Stream(command)
    with writing(command.options.output) as file:
        try:
            for batch in batches:
                with catch_interrupts(command.interrupt):
                    file.write("".join(stream.answers(batch)).encode())
                    file.flush()
                if command.interrupt.is_set():
                    raise KeyboardInterrupt
        except KeyboardInterrupt:
            command.say(
                f"Interrupted after {stream.statuses.total():,} graphs; there may be more.", always=True
            )
            return {"interrupted"}
    proved = f"{stream.statuses['optimal']:,} of {stream.statuses.total():,}"
    command.say(f"Proved {proved} minimum ({command.seconds:.3f} s).")
    return set(stream.statuses)
