"""`--export`: saves the table of an answer to a file."""

import numpy as np

from pards_nb.cli.output import writing
from pards_nb.errors import InputError
from pards_nb.problems.question import Question
from pards_nb.result import Result
from pards_nb.views.export import as_csv, writer_for
from pards_nb.views.frame import columns_of, places_of


def check_exportable(question: Question, path: str) -> None:
    """Refuses a map of places that have no coordinates, before any time is spent on solving."""
    if writer_for(path) is not as_csv and places_of(question.graph) is None:
        raise InputError("the places have no coordinates, so they can be exported only as .csv", path)


def save_export(question: Question, chosen: np.ndarray, result: Result | None, path: str) -> None:
    """`chosen` flags the sites. They are those of the `result`, or else of `--check`."""
    data = writer_for(path)(columns_of(question, chosen, result), places_of(question.graph))
    with writing(path) as file:
        file.write(data)
