"""The choices of method and rules. Imported by `--help`, so it needs nothing heavy."""

from collections.abc import Iterable

from pards_nb.errors import InputError, quote

METHODS = ("auto", "pards", "pards-lp")
BASIC_RULES = frozenset(range(1, 5))
ALL_RULES = frozenset(range(1, 10))


def check_method(method: object) -> str:
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {quote(method)}")
    return str(method)


def check_rules(rules: Iterable[int] | str | None) -> frozenset[int]:
    """Takes numbers, or text like "1,2,3,4" or "none"."""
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
