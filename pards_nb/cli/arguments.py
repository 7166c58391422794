"""The command's options. Nothing here may import Numba or NumPy, so that `--help` answers at once."""

import argparse
import math
from collections.abc import Callable
from typing import NoReturn

from pards_nb import __version__
from pards_nb.errors import InputError
from pards_nb.options import (
    FORMATS,
    METHODS,
    check_amount,
    check_columns,
    check_format,
    check_min_radius,
    check_rules,
    check_share,
)

# The arguments that name a file to be read
INPUT_FILES = (
    "graph",
    "check",
    "parts",
    "weights",
    "targets",
    "include",
    "exclude",
    "initial",
    "demand",
    "streets",
    "values",
)
INTRODUCTION = """examples:
  pards-nb edges.csv                              the fewest vertices that dominate a graph
  pards-nb edges.csv --weights costs.csv          the cheapest such set
  pards-nb towns.csv --radius 5000 --plot a.png   the fewest sites within 5 km of every town

Finds a minimum dominating set, and proves that it is minimum: every vertex is in
the set, or has a neighbour in it. Prints the set's size, then one vertex a line.
A site is a vertex that can be chosen, and a target is one that must be covered."""
EXIT_CODES = """exit codes:
  0  proved minimum or within --gap, or --check passed
  1  no solution exists, or --check failed
  2  bad input or usage
  3  stopped early; the best set so far is printed
  4  a fault of our own"""


class _Parser(argparse.ArgumentParser):
    """Raises `InputError` where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")


def _at_least(least: int, kind: Callable[[str], float] = int) -> Callable[[str], float]:
    """An argparse `type` for a number of this kind that is at least `least`."""

    def convert(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not value >= least:
            noun = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"expected {noun} of at least {least}, not {text!r}")
        return value

    return convert


def _check_planning(parser: _Parser, options: argparse.Namespace) -> None:
    """Checks the facility planning options, --assign and --checkpoint, and converts the radius to a float."""
    if options.radius is not None:
        options.radius = float(check_amount("the radius", options.radius))
        if options.distance > 1:
            parser.error("give either --radius or --distance, not both")
    if options.min_radius is not None:
        check_min_radius(vars(options))
    if options.budget is not None:
        check_amount("the budget", options.budget)
    if options.share is not None:
        check_share("the share", options.share)
    if (options.classify or options.all) and options.assign:
        parser.error("--assign is for one set, so it does not go with --classify or --all")
    if options.checkpoint is not None and (options.classify or options.all or options.check):
        parser.error(
            "--checkpoint saves the search for one set, so it does not go with --classify, --all or --check"
        )


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="pards-nb",
        usage="%(prog)s GRAPH [options]",
        description=INTRODUCTION,
        epilog=EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "graph", metavar="GRAPH", nargs="?", help="a file of edges or points, or - for standard input"
    )

    add = parser.add_argument_group("problem").add_argument
    add("--weights", metavar="FILE", help='minimise the total weight: lines of "vertex weight"')
    add("--weighted", action="store_true", help="use the graph file's own vertex weights")
    add(
        "--weight-column", metavar="NAME", help="the column of the input, or of --weights, that has the costs"
    )
    add("--directed", action="store_true", help="an edge lets only its first end dominate its second")
    add("--distance", type=_at_least(1), default=1, metavar="K", help="a vertex dominates all within K steps")
    add("--total", action="store_true", help="a chosen vertex needs another to dominate it")
    add("--connected", action="store_true", help="the set must be connected")
    add("--independent", action="store_true", help="no two chosen vertices may be adjacent")
    add("--targets", metavar="FILE", help="only these vertices need dominating, one a line")
    add("--include", metavar="FILE", help="these vertices must be chosen")
    add("--exclude", metavar="FILE", help="these vertices must not be chosen")
    add("--parts", metavar="FILE", help='partition domination: lines of "vertex part"')
    add("--target-part", metavar="NAME", help="the part that the others must dominate")

    add = parser.add_argument_group("planning").add_argument
    add(
        "--radius",
        metavar="R",
        help="a site covers all within R: along edges, between points, or in a table of distances",
    )
    add("--min-radius", type=_at_least(1), metavar="P", help="the smallest radius at which P sites cover all")
    add("--length", metavar="NAME", help="the column or edge attribute that --radius measures")
    add("--demand", metavar="FILE", help="the points to be covered, if they are not the sites themselves")
    add("--streets", metavar="FILE", help="measure between the points along this network")
    add(
        "--cover",
        action="store_true",
        help="the file lists which sites cover which demands; choose among the sites",
    )
    add("--times", type=_at_least(1), metavar="K", help="each target needs K chosen sites in reach")
    add("--share", metavar="S", help="cover only this share of the targets' value: 0.95 or 95%%")
    add("--budget", metavar="B", help="cover the most value at a cost of at most B")
    add("--values", metavar="FILE", help='what a covered target is worth: lines of "target value"')
    add("--value-column", metavar="NAME", help="the column or attribute that has the targets' values")

    add = parser.add_argument_group("other questions").add_mutually_exclusive_group().add_argument
    add("--check", metavar="SOLUTION", help="only test whether the set in this file dominates")
    add("--classify", action="store_true", help="which vertices are in every, some or no minimum set")
    add("--all", action="store_true", help="print all minimum sets")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the answer")
    add("--assign", action="store_true", help="print each covered target with its nearest chosen site")
    add("-o", "--output", metavar="FILE", help="write the answer to FILE")
    add("--export", metavar="FILE", help="write a row for each place, as .csv, .geojson or .gpkg")
    add("--plot", metavar="FILE", help="draw the answer as .png, .svg or .pdf")
    add("--proof", metavar="NAME", help="write NAME.opb and NAME.pbp, with which VeriPB checks the answer")
    add("--profile", action="store_true", help="show where the time went")
    add("--quiet", action="store_true", help="say nothing on standard error unless something is wrong")
    add("--version", action="version", version=f"pards-nb {__version__}")
    add("--compile", action="store_true", help="only compile every kernel, for images and cluster jobs")

    add = parser.add_argument_group("search").add_argument
    add(
        "--time-limit",
        type=_at_least(0, float),
        metavar="SECONDS",
        help="stop then, with the best set so far",
    )
    add("--gap", metavar="G", help="stop once the set is proved within this relative gap: 0.01 or 1%%")
    add("--threads", type=_at_least(1), metavar="N", help="use at most N (default: all usable cores)")
    add("--seed", type=_at_least(0), default=0, metavar="N", help="seed of the random choices (default: 0)")
    add(
        "--method", choices=METHODS, default="auto", help="auto is fastest; the others follow the ParDS paper"
    )
    add("--rules", metavar="1,2,3,4", help="use only these of the paper's reduction rules 1-9, or none")
    add("--initial", metavar="FILE", help="start from this earlier answer, even if the graph has changed")
    add("--checkpoint", metavar="FILE", help="save the search there, and resume from it if it exists")
    add("--cluster", metavar="ADDRESS", help="send subtrees to this Dask scheduler, on a trusted network")

    add = parser.add_argument_group("input (all found from the content, unless given)").add_argument
    add("--format", metavar="NAME", help=", ".join(FORMATS))
    add(
        "--columns",
        metavar="A,B",
        help="by name or by number from 1: the ends, x and y, or the first and last site; "
        "with --format lists, the name (0 for none) and the first element",
    )
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header")
    add("--encoding", metavar="NAME", help="the text's encoding, such as utf-8, cp1251 or shift_jis")
    add("--crs", metavar="CODE", help="the coordinate system of points that name none; 4326 for degrees")

    options = parser.parse_args(argv)
    if options.compile == (options.graph is not None):
        parser.error(
            "--compile takes no graph" if options.compile else "the following arguments are required: GRAPH"
        )
    if options.gap is not None:
        check_share("the gap", options.gap)
        if options.classify or options.all:
            parser.error("--classify and --all need the exact minimum, so they do not go with --gap")
    _check_planning(parser, options)
    options.rules = check_rules(options.rules)
    options.format, options.columns = check_format(options.format), check_columns(options.columns)
    if options.plot and options.check:
        parser.error("--plot draws the answer of a search, so it does not go with --check")
    if options.export and options.all:
        parser.error("--export is for one set, so it does not go with --all")
    if options.proof is not None and (options.classify or options.all or options.check):
        parser.error("--proof is for one minimum, so it does not go with --classify, --all or --check")
    if options.weights and options.weighted:
        parser.error("give either --weights or --weighted, not both")
    if options.weight_column is not None and options.weighted:
        options.weighted = False  # The column says which of the input's own weights are meant.
    if [getattr(options, name) for name in INPUT_FILES].count("-") > 1:
        parser.error("only one file can come from standard input")
    if (options.parts is None) != (options.target_part is None):
        parser.error("--parts and --target-part need each other")
    return options
