"""The one rule that decides between the readings of a table.

A reading is proposed only if it accounts for the table: every column that it uses has the type that its role
needs, and every row that it drops has a reason. Then:

1. If the file itself states a reading, by its header or by counts that agree with it, the others are out.
2. If one reading is left, it is taken, unless it needs an option that was not given.
3. If several are, the first default is taken, with a note that names the next. Without a default the table is
   refused, with the options for each.
4. If none is, the table is refused, with the first objection.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from pards_nb.errors import InputError

Built = TypeVar("Built", covariant=True)

MAX_NAMED = 2  # rivals that a message lists beside the first reading


@dataclass(frozen=True)
class Reading(Generic[Built]):
    meaning: str  # in words that can follow "taken as", such as "points"
    options: str  # those with which the user gets this reading; "" if no option selects it
    # None if the reading can only be suggested, as points can without a radius
    build: Callable[[], Built] | None
    is_stated: bool = False
    is_default: bool = False  # whether docs/formats.md promises it when another reading fits too

    def __str__(self) -> str:
        return f"{self.meaning} ({self.options})" if self.options else self.meaning


# An InputError is an objection: it says why a reading does not account for the table.
Proposal = Reading[Built] | InputError


def decide(proposals: Iterable[Proposal[Built]], notes: list[str], last_resort: str = "") -> Built:
    """Builds the reading that the rule takes. `last_resort` ends a refusal, and says how to force one."""
    proposed = list(proposals)
    readings = [one for one in proposed if isinstance(one, Reading)]
    if not readings:
        raise next(one for one in proposed if isinstance(one, InputError))
    readings = [reading for reading in readings if reading.is_stated] or readings
    taken = (
        readings[0] if len(readings) == 1 else next((r for r in readings if r.is_default and r.build), None)
    )
    if taken is None or taken.build is None:
        listed = " or like ".join(map(str, readings[: MAX_NAMED + 1]))
        is_named = any(reading.options and reading.options in last_resort for reading in readings)
        raise InputError(
            f"this looks like {listed}" + f"; {last_resort}" * (bool(last_resort) and not is_named)
        )
    if rivals := [str(reading) for reading in readings if reading is not taken]:
        notes.append(f"the table was taken as {taken}, but it could be {' or '.join(rivals[:MAX_NAMED])}")
    return taken.build()
