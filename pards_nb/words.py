"""Small operations on names and messages."""

import unicodedata
from collections.abc import Sequence


def canonical(name: str) -> str:
    """The name in Unicode's form NFC, with plain spaces for no-break ones, so that look-alikes are equal."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\xa0", " ")


def counted(count: int, one: str, many: str = "") -> str:
    """A count with its noun: "1 site", "2,000 sites". `many` is an irregular plural."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def with_details(text: str, details: Sequence[str]) -> str:
    return f"{text} ({'; '.join(details)})" if details else text


def one_line(text: str) -> str:
    """The text with line breaks and other unprintable characters as Python's escape sequences."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def rounded(number: float, digits: int) -> str:
    """The number with so many significant digits, but with all those before the point: "0.123", "12,346"."""
    return f"{number:,.0f}" if 10 ** (digits - 1) <= abs(number) < 1e15 else f"{number:,.{digits}g}"


def precise(radius: float) -> str:
    """The radius with so many digits that, given back as an option, it covers the same.

    Fifteen digits hide the last bits' noise. But on the globe, the allowance for rounding is only 50 nm.
    """
    return f"{radius:.15g}" if radius < 1e7 else str(radius)


def percent(share: float) -> str:
    """A share as a percentage. A tiny one is not rounded to 0%, since a gap of 0 would suggest a proof."""
    return f"{share:.2%}" if share >= 1e-4 or not share else "under 0.01%"
