"""Checks the values of options. `--help` imports this, so it must not import NumPy or Numba."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from pards_nb.errors import InputError, quote
from pards_nb.spelling import option

# "auto" is our own solver; the others follow the ParDS paper (Zhu et al., AAAI 2026).
METHODS = ("auto", "pards", "pards-lp")
# The reduction rules have their numbers from that paper, and docs/algorithm.md states them. Rules 1-4 are the
# usual ones of set cover: singleton row, singleton column, dominated column and dominated row.
BASIC_RULES = frozenset(range(1, 5))
ALL_RULES = frozenset(range(1, 10))
FORMATS = (
    *("edges", "gset", "konect", "mtx", "pace", "dimacs", "metis", "pajek", "sif", "adjlist", "gml"),
    *("graphml", "gexf", "graph6", "sparse6", "matrix", "t1", "hgr", "orlib", "steiner", "points"),
    *("matpower", "epanet", "tntp", "json", "mitab", "digraph6", "showg", "rail", "sets"),
    *("distances", "pairs", "lists", "tsplib"),
)
NOT_WITH_MIN_RADIUS = (
    *("radius", "distance", "weights", "weighted", "weight_column", "total", "connected", "independent"),
    *("parts", "share", "budget", "values", "value_column", "check", "classify", "all"),
    *("checkpoint", "proof", "cluster", "executor", "method"),
)
# "table" has two ends in each row, like "edges", but leaves open whether the rows are streets or trips.
_FORMAT_ALIASES = dict.fromkeys(["csv", "tsv", "table"], "table") | {
    "edgelist": "edges",
    "snap": "edges",
    "matrixmarket": "mtx",
    "gr": "pace",
    "orlibrary": "orlib",
}


def check_format(format: object) -> str | None:
    """The format's name in FORMATS, or "table". Case and punctuation are ignored, and there are aliases."""
    if format is None:
        return None
    name = "".join(filter(str.isalnum, str(format).lower()))
    if name not in FORMATS and name not in _FORMAT_ALIASES:
        raise InputError(f"there is no format {quote(format)}; the formats are {', '.join(FORMATS)}")
    return _FORMAT_ALIASES.get(name, name)


def check_columns(columns: Sequence[str | int] | str | None) -> tuple[str | int, str | int] | None:
    """The two table columns that hold an edge's ends: a pair of names or numbers, or text like "from,to"."""
    if columns is None:
        return None
    two = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else columns
    if not isinstance(two, Sequence) or len(two) != 2:
        raise InputError(f"expected two columns, by name or by number from 1, not {quote(columns)}")
    return two[0], two[1]


def check_method(method: object) -> str:
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {quote(method)}")
    return str(method)


def check_rules(rules: Iterable[int] | str | None) -> frozenset[int]:
    """The reduction rules to apply, given as numbers or as text like "1,2,3,4" or "none"."""
    if rules is None:
        return ALL_RULES
    if isinstance(rules, str):
        words = [] if rules.strip() == "none" else rules.replace(",", " ").split()
    else:
        words = [str(rule) for rule in rules] if isinstance(rules, Iterable) else [str(rules)]
    for word in words:
        if word not in map(str, ALL_RULES):
            raise InputError(f"there is no rule {quote(word)}; the rules are numbered 1 to 9")
    chosen = frozenset(map(int, words))
    if 2 in chosen and 1 not in chosen:
        raise InputError("Rule 2 is unsound without Rule 1: it could drop a target's only candidate")
    if (later := chosen - BASIC_RULES) and not chosen >= BASIC_RULES:
        raise InputError(
            f"Rule {min(later)} is unsound without Rules 1-4: its proof assumes that they are exhausted"
        )
    return chosen


def check_min_radius(options: Mapping[str, object]) -> None:
    """Refuses the options that do not go with the search for the smallest radius."""
    defaults = {"distance": 1, "method": "auto"}
    for name in NOT_WITH_MIN_RADIUS:
        value = options.get(name)
        if value is not None and value is not False and not (name in defaults and value == defaults[name]):
            asked = option("min_radius").removesuffix("=")  # In Python it is a function.
            other = option(name, str(value) if name == "method" else None)
            why = "; it counts sites, and not their costs" * name.startswith("weight")
            raise InputError(f"{asked} cannot be combined with {other}{why}")


def proof_paths(name: object) -> tuple[str, str]:
    """The files of a proof with this name: the problem, and the proof's steps."""
    if not isinstance(name, str | os.PathLike) or not os.path.basename(stem := os.fsdecode(name)):
        raise InputError(f"{option('proof')} needs the files' name without an ending, not {quote(name)}")
    return f"{stem}.opb", f"{stem}.pbp"


def check_share(name: str, value: object) -> Fraction:
    """A number from 0 to 1, or text like "5%". A float is read as it prints: 0.1 is exactly 1/10."""
    text = str(value).strip()
    try:
        number = Decimal(text.removesuffix("%").replace(",", "."))
        # A huge exponent would make a huge Fraction. Here and below, -1 marks an invalid value.
        share = Fraction(number) if abs(number.adjusted()) < 400 else Fraction(-1)
    except (ArithmeticError, ValueError):
        share = value if isinstance(value, Fraction) else Fraction(-1)
    share /= 100 if text.endswith("%") else 1
    if not 0 <= share <= 1:
        raise InputError(
            f"{name} must be a number from 0 to 1, or a percentage such as 5%, not {quote(value)}"
        )
    return share


def check_amount(name: str, value: object) -> Fraction:
    """A number that is not negative. A float is read as it prints: 0.1 is exactly 1/10."""
    text = str(value).strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"the comma in {name}, {text}, could mark thousands or decimals; leave it out or use a point"
        )
    try:
        number = Decimal(text.replace(",", "."))
        # A huge exponent would make a huge Fraction. Here and below, -1 marks an invalid value.
        amount = Fraction(number) if abs(number.adjusted()) < 100 else Fraction(-1)
    except (ArithmeticError, ValueError):
        amount = value if isinstance(value, Fraction) else Fraction(-1)
    if amount < 0:
        raise InputError(f"{name} must be a number, 0 or more, not {quote(value)}")
    return amount
