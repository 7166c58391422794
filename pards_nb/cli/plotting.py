"""`--plot`: saves the picture of an answer to a file."""

import io
import os
import warnings

from pards_nb.cli.output import writing
from pards_nb.errors import InputError
from pards_nb.problems.question import Question
from pards_nb.result import Result
from pards_nb.views import picture

KINDS = ("png", "svg", "pdf")
STYLE = {"svg.fonttype": "none", "pdf.fonttype": 42}  # Names stay searchable text in SVG and PDF files.


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def check_picture(path: str) -> None:
    """Refuses an unknown file type or a missing matplotlib, before any time is spent on solving."""
    if _kind(path) not in KINDS:
        raise InputError("a picture's name must end in .png, .svg or .pdf", path)
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        raise InputError("--plot needs matplotlib: pip install 'pards-nb[plot]'") from None


def save_picture(question: Question, result: Result, path: str) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure

    chosen, image = question.graph.names.flags(result.vertices), io.BytesIO()
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # matplotlib warns of each letter that the font lacks.
        axes = picture.draw(question, chosen, result, new_figure=Figure)
        axes.figure.savefig(image, format=_kind(path), dpi=150, bbox_inches="tight")
    with writing(path) as file:
        file.write(image.getvalue())
