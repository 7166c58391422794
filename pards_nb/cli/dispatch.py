"""Opens the command's input, and answers it as one file or as a stream of graphs."""

from argparse import Namespace
from contextlib import ExitStack
from typing import Any

from pards_nb.cli.commands import EXIT_CODE, Command
from pards_nb.cli.precompiler import likely_engines, precompiling
from pards_nb.cli.questions import read_questions
from pards_nb.errors import located
from pards_nb.formats.source import display_name
from pards_nb.formats.stream import open_graphs
from pards_nb.formats.text import Text


def execute(options: Namespace) -> int:
    """Returns the exit code."""
    with ExitStack() as stack:
        executor = None
        if options.cluster is not None:
            from pards_nb.cli.cluster import connect

            executor = stack.enter_context(connect(options.cluster))
        command = Command(options, executor)
        precompiler = stack.enter_context(precompiling(options.threads, command.console.show_compiling))
        # Only formats with a graph on each line, such as graph6, are streamed. The dummy format name "one"
        # is not among them, so passing it makes `open_graphs` return the whole text.
        may_stream = not (
            options.check
            or options.plot
            or options.export
            or options.all
            or options.checkpoint
            or options.proof
            or options.columns
        )
        with located(display_name(options.graph)):
            # A list, so that `read_questions` can pop the only reference and free the text after parsing.
            texts: list[Any] = [
                open_graphs(options.graph, options.format if may_stream else "one", options.encoding, stack)
            ]
        if isinstance(texts[0], Text):
            questions = read_questions(options, texts)
            uses_engines = options.method == "auto" and not options.check
            precompiler.assign(likely_engines(questions[0].model) if uses_engines else [])
            return command.answer_all(questions)
        from pards_nb.cli.streaming import answer_stream

        precompiler.assign([])  # The graphs of a stream are mostly too small to need an engine.
        return max(EXIT_CODE[status] for status in answer_stream(command, texts[0]))
