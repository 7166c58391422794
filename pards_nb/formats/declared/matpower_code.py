"""Finds the matrices that a MATPOWER case writes out, and checks that its code leaves the network alone.

A case is a MATLAB function, and many follow their matrices with code that converts units:

    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);

The code is never run. A statement is accepted only if its text shows that it cannot change which buses and
branches there are, what they join or whether they are in service. Any other is an error.
"""

import re
from collections import defaultdict

from pards_nb.errors import InputError
from pards_nb.formats.declared.matlab import Statement, arguments, statements
from pards_nb.formats.text import is_count

# matrix -> its columns, counted from 1, that define the network: (number, type) of a bus, and
# (from, to, status) of a branch. The names that end in 3p are those of three-phase cases.
BUS_COLUMNS = {"bus": (1, 2), "bus3p": (1, 2)}
BRANCH_COLUMNS = {"branch": (1, 2, 11), "line3p": (2, 3, 4), "xfmr3p": (2, 3, 4)}
NETWORK_COLUMNS: dict[str, tuple[int, ...]] = {**BUS_COLUMNS, **BRANCH_COLUMNS}


def _constants(names: str, values: list[int]) -> dict[str, int]:
    return dict(zip(names.split(), values, strict=True))


# MATPOWER's functions that name the columns -> their results, in the order in which they return them
CONSTANTS = {
    "idx_bus": _constants(
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        [1, 2, 3, 4, *range(1, 18)],
    ),
    "idx_brch": _constants(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST "
        "ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
}
_STANDARD_VALUES = CONSTANTS["idx_bus"] | CONSTANTS["idx_brch"]

_NAME = re.compile(r"[A-Za-z_]\w*")
_OPENS_BLOCK = {"if", "for", "parfor", "while", "switch", "try"}
_CLOSES_BLOCK = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_KEYWORDS = (
    _OPENS_BLOCK | _CLOSES_BLOCK | {"else", "elseif", "case", "otherwise", "catch", "break", "continue"}
)
# Commands without parentheses that set no data. Any other such word may be a script, which can set anything.
_HARMLESS_COMMANDS = {"define_constants", "clc", "clear", "close", "format", "warning", "disp"}
# MATLAB passes arguments by value, so a function cannot set its caller's variables. These are the exceptions.
_SETS_VARIABLES = re.compile(r"\b(eval|evalc|evalin|assignin)\b")
_LOADS_VARIABLES = {"load", "run", "source", "feval"}
_CALL = re.compile(r"[\w.]+\s*\(\s*[^\s)].*\)", re.S)
_LOOP_VARIABLE = re.compile(r"(?:par)?for[\s(]+(\w+)")
_FIELD = re.compile(r"(\w+)\s*(?:\.\s*(\w+))?\s*(.*)", re.S)  # a variable, perhaps a field, and the rest
_MATRIX = re.compile(r"\[[^\[\]]*\]")
_EMPTY = re.compile(r"[(\s]*(\[[\s;,]*\]|'')[)\s]*")


def _first_word(statement: Statement) -> str:
    word = _NAME.match(statement.target or statement.value)
    return word[0] if word else ""


def _targets(statement: Statement) -> list[str]:
    """What a statement assigns to: one variable, or several as in "[a, b] = f(x)"."""
    if loop := _LOOP_VARIABLE.fullmatch(statement.target):
        return [loop[1]]
    if not statement.target.startswith("["):
        return [statement.target] if statement.target else []
    parts = arguments(statement.target[1:].removesuffix("]"))
    return [target for part in parts for target in (part.split() if "(" not in part else [part])]


def _possible_values(code: list[Statement]) -> dict[str, set[int | None]]:
    """variable -> every value that the file may give it, with None for one that is not a plain count.

    The order of the statements is ignored, so the result holds whatever loops and conditions do.
    """
    values: dict[str, set[int | None]] = defaultdict(set)
    for statement in code:
        results = list(CONSTANTS.get(statement.value.removesuffix("()"), {}).values())
        if is_count(statement.value):
            results = [int(statement.value)]
        for place, target in enumerate(_targets(statement)):
            if variable := _NAME.match(target):
                is_known = variable[0] == target and place < len(results)
                values[variable[0]].add(results[place] if is_known else None)
    defines_constants = any(statement.value == "define_constants" for statement in code)
    for name, value in _STANDARD_VALUES.items():
        if defines_constants or name not in values:
            values[name].add(value)
    return dict(values)


def _case_variable(code: list[Statement]) -> str | None:
    """The struct that holds the matrices, usually "mpc". None in version 1, where each is a variable."""
    if code and _first_word(code[0]) == "function":
        results = _NAME.findall(code[0].target)[1:]
        if "bus" in results:
            return None
        if results:
            return str(results[0])
    fields = (_FIELD.fullmatch(statement.target) for statement in code)
    return next((field[1] for field in fields if field and field[2] in NETWORK_COLUMNS), None)


class _Checker:
    """Goes through the statements in order, and collects the matrices."""

    def __init__(self, code: list[Statement]) -> None:
        self.case, self.values = _case_variable(code), _possible_values(code)
        self.matrices: dict[str, Statement] = {}  # name -> the statement that writes it out
        self.open_blocks = 0
        self.may_have_left = False  # whether a `return` or the end of the main function came before

    def accepts(self, statement: Statement) -> bool:
        word = _first_word(statement)
        if word in ("function", "return"):
            self.may_have_left = True
            return True
        self.open_blocks = max(self.open_blocks + (word in _OPENS_BLOCK) - (word in _CLOSES_BLOCK), 0)
        if _SETS_VARIABLES.search(statement.value):
            return False
        if not statement.target:
            return self._accepts_command(statement.value, word)
        if word in _KEYWORDS and not _LOOP_VARIABLE.fullmatch(statement.target):
            return False  # In "if x y = 1", it takes a full parser to tell where the condition ends.
        return all(self._accepts_assignment(target, statement) for target in _targets(statement))

    def _accepts_command(self, command: str, word: str) -> bool:
        """Whether a statement that has no "=" is harmless."""
        if word in ("else", "try", "otherwise") and (rest := command.removeprefix(word).strip()):
            return self.accepts(Statement("", rest, 0))
        if not self._has_network:  # Whatever it sets, the matrices that follow replace.
            return True
        if word in _KEYWORDS or word in _HARMLESS_COMMANDS:
            return True
        if word in self.values:  # It prints a variable, unless it is Octave's x++ or x--.
            return not command.endswith(("++", "--"))
        return word not in _LOADS_VARIABLES and bool(_CALL.fullmatch(command))

    @property
    def _has_network(self) -> bool:
        return not self.matrices.keys().isdisjoint(NETWORK_COLUMNS)

    def _accepts_assignment(self, target: str, statement: Statement) -> bool:
        parts = _FIELD.fullmatch(target)
        if not parts:
            return target == "~"  # a result that is thrown away
        variable, field, index = parts.groups()
        if "=" in target and len(arguments(target.replace("=", ","))) > 1:
            return False  # Octave's a = b = c
        if self.case is not None and variable != self.case:
            return True
        name = variable if self.case is None else field
        if name is None:  # the struct as a whole, or a field whose name is computed
            return not index and not self._has_network
        is_written_out = target == statement.target and not index and bool(_MATRIX.fullmatch(statement.value))
        if name not in NETWORK_COLUMNS:
            if is_written_out:
                self.matrices[name] = statement
            return True
        if is_written_out:
            is_certain = not self.open_blocks and not self.may_have_left
            return is_certain and self.matrices.setdefault(name, statement) is statement
        deletes = _EMPTY.fullmatch(statement.value)  # Deleting any column would move those after it.
        return not deletes and self._spares_network(name, index)

    def _spares_network(self, name: str, index: str) -> bool:
        """Whether `index`, such as "(:, [PD QD])", selects none of the columns that define the network.

        The rows do not matter. One past the end would get the bus number 0, which MATPOWER rejects.
        """
        inside = re.fullmatch(r"\((.*)\)\s*(?:\.?[-+*/^])?", index, re.S)  # Octave also has *= and the like.
        rows_and_columns = arguments(inside[1]) if inside else []
        if len(rows_and_columns) != 2:
            return False
        columns = ":".join(part.strip() for part in rows_and_columns[1].strip("[]").split(":"))
        for item in columns.replace(",", " ").split():
            # An item is one column, or a range "first:last".
            limits = [self._values_of(word) for word in item.split(":")]
            if len(limits) > 2 or not all(limits):
                return False
            if any(min(limits[0]) <= column <= max(limits[-1]) for column in NETWORK_COLUMNS[name]):
                return False
        return True

    def _values_of(self, word: str) -> set[int]:
        """The values that a number or a variable may have; empty if they are not all known."""
        values = {int(word)} if is_count(word) else self.values.get(word, {None})
        return set() if None in values else {value for value in values if value is not None}


def written_matrices(text: str) -> dict[str, Statement]:
    """name, such as "bus" -> the statement that writes the matrix out."""
    code = list(statements(text))
    checker = _Checker(code)
    has_header = bool(code) and _first_word(code[0]) == "function"
    for statement in code[has_header:]:
        if not checker.accepts(statement):
            raise InputError(
                "the file may change its buses or branches by code, which is not run; "
                "save the case with savecase",
                line=statement.line,
            )
    return checker.matrices
