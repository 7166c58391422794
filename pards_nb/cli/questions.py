"""Reads the files named on the command line, and builds a `Question` for each graph of the input.

A `Question` holds the model to solve, and what translates its answer back into the user's labels and units.
A "side file" is an input file other than the graph's, such as that of `--weights`. Sites are the vertices
that can be chosen, and targets are the vertices, or the rows of a set cover, that are to be covered.
"""

import math
from argparse import Namespace
from typing import Any

from pards_nb.errors import InputError, located, quote
from pards_nb.formats.files import read_graphs, read_one
from pards_nb.formats.parsed import Request
from pards_nb.formats.source import display_name
from pards_nb.formats.text import Text
from pards_nb.graph import Graph, Points, SetSystem
from pards_nb.problems.building import build_question
from pards_nb.problems.problem import Problem
from pards_nb.problems.question import Question
from pards_nb.reach.radius import with_radius

# The fields of `Problem` that the command reads from a file, and those that it takes as they are
SIDE_FILES = ("weights", "parts", "targets", "include", "exclude", "initial", "values")
SWITCHES = (
    "weighted",
    "distance",
    "total",
    "connected",
    "independent",
    "target_part",
    "times",
    "share",
    "budget",
    "min_radius",
)


def request_of(options: Namespace) -> Request:
    """What the reader of the graph's file needs to know."""
    # --value-column refers to the graph's own file, unless --values or --demand names another.
    own_column = None if options.values or options.demand else options.value_column
    return Request(
        options.format,
        options.columns,
        options.header,
        options.radius if options.min_radius is None else math.inf,
        options.cover or None,
        own_column,
        options.length,
        options.crs,
    )


def read_questions(options: Namespace, texts: list[Text]) -> list[Question]:
    """`texts` holds only the file's text, which is popped so that its memory is free once it is parsed."""
    request = request_of(options)
    of_sites = request.for_sites(options.streets is not None)
    graphs = read_graphs(options.graph, of_sites, options.encoding, options.directed, texts.pop())
    with located(display_name(options.graph)):
        for_one = options.check, options.plot, options.export, options.checkpoint, options.proof
        if len(graphs) > 1 and any(for_one):
            flags = "--check, --plot, --export, --checkpoint and --proof"
            raise InputError(f"the file holds {len(graphs)} graphs, but {flags} take one")
        if isinstance(graphs[0], SetSystem) and options.directed:
            raise InputError("a set cover has no directions")
    return [question_on(graph, request, options) for graph in graphs]


def question_on(graph: Graph, request: Request, options: Namespace) -> Question:
    """Applies the options to one graph. The file of `--demand`, if any, holds the points to be covered."""
    demand = (
        read_one(options.demand, Request("points", crs=options.crs), options.encoding, False)
        if options.demand
        else None
    )
    streets = None
    if options.streets is not None:
        streets = read_one(options.streets, request.for_streets(), options.encoding, options.directed)
    # Once the sites are known to be points, any further error is about the streets.
    with located(display_name(options.streets if streets and isinstance(graph, Points) else options.graph)):
        graph = with_radius(graph, request, demand, streets)
    problem = Problem(
        **{name: getattr(options, name) for name in SWITCHES},
        weights=options.weight_column,
        values=options.value_column,
    )
    notes: list[str] = []
    roles: list[str] = []
    if any(getattr(options, name) is not None for name in SIDE_FILES):
        notes, roles = _read_side_files(graph, options, problem)
    # With weights, an error in building the model names the file that has them.
    has_weights = options.weights or options.weighted or options.weight_column
    with located(display_name(options.weights or options.graph) if has_weights else None):
        question = build_question(graph, problem)
    question.notes += notes
    question.roles += roles
    return question


def _read_side_files(graph: Graph, options: Namespace, problem: Problem) -> tuple[list[str], list[str]]:
    """Fills in the fields of `problem` that come from files. Returns their notes and their columns' roles."""
    from pards_nb.formats.side.files import SideFiles

    sites = targets = SideFiles(graph, options.encoding)
    own_name: dict[str, Any] = {}  # a row's name as a file spells it -> its real name, which may be a number
    if isinstance(graph, SetSystem):
        # The rows of a set cover have names of their own. `SideFiles` looks names up in a graph, so it gets
        # one without edges whose vertices are the rows.
        own_name = {str(name): name for name in graph.row_names}
        targets = SideFiles(Graph(list(own_name), graph.ends), options.encoding)
        targets.notes, targets.roles = sites.notes, sites.roles

    def renamed(found: dict[str, Any]) -> dict[Any, Any]:
        return {own_name.get(name, name): value for name, value in found.items()}

    readers: dict[str, Any] = {
        "weights": lambda path: sites.weights(path, "weight", options.weight_column),
        "parts": sites.parts,
        "initial": sites.earlier_answer,
        "targets": lambda path: renamed(targets.vertices(path)),
        "values": lambda path: renamed(targets.weights(path, "value", options.value_column)),
    }
    found = {
        name: readers.get(name, sites.vertices)(path)
        for name in SIDE_FILES
        if (path := getattr(options, name)) is not None
    }
    vars(problem).update(found)
    # Both map a vertex to a function that gives the line of its file that lists it.
    included, excluded = vars(problem)["include"] or {}, vars(problem)["exclude"] or {}
    for name, line in excluded.items():
        if name in included:
            cause = f"vertex {quote(name)} is both excluded and, on line {included[name]()}, included"
            raise InputError(cause, display_name(options.exclude), line())
    return sites.notes, sites.roles
