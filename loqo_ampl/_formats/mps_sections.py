"""The sections of an MPS file, collected as they are written. `mps.py` gives them meaning."""

import math
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from loqo_ampl._formats.mps_cards import (
    FIXED_WIDTH,
    CardError,
    fixed_fields,
    is_number,
    limit,
    lines_of,
    number,
    quoted,
)

_Fields = list[str]

_SENSES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
}
_VALUED_BOUNDS = frozenset(("LO", "UP", "FX", "LI", "UI"))
_OTHER_BOUNDS = frozenset(("FR", "MI", "PL", "BV", "SC", "SI"))
_PREAMBLE = frozenset(("NAME", "OBJSENSE", "OBJSENS", "OBJNAME"))  # a value may share their line
_ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
_QUADRATIC_SECTIONS = ("QUADOBJ", "QUADS", "QSECTION", "QMATRIX")
_DATA_SECTIONS = frozenset(
    (*_ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS", *_QUADRATIC_SECTIONS)
)
_UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
}


class Entries:
    """The entries of a matrix, each with the line that gave it."""

    def __init__(self) -> None:
        self.rows, self.columns, self.lines = array("i"), array("i"), array("i")
        self.values = array("d")


@dataclass
class BoundSet:
    """By column."""

    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    integers: set[int] = field(default_factory=set)
    semicontinuous: set[int] = field(default_factory=set)


@dataclass
class Sections:
    """Rows and columns are numbered as they first appear, and sets are kept by name."""

    parameters: list[tuple[int, str]] = field(default_factory=list)  # lines before the model
    name: str = ""
    maximize: bool = False
    objective_name: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    row_kinds: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    marked_integers: list[int] = field(default_factory=list)
    matrix: Entries = field(default_factory=Entries)
    rhs: dict[str, dict[int, float]] = field(default_factory=dict)
    ranges: dict[str, dict[int, float]] = field(default_factory=dict)
    bounds: dict[str, BoundSet] = field(default_factory=dict)
    quadratic: Entries = field(default_factory=Entries)
    quadratic_section: str = ""
    quadratic_row: str = ""  # that QSECTION names
    undeclared: dict[str, int] = field(default_factory=dict)  # columns, with their first lines
    surplus_line: int = 0  # where text that was not read starts, after ENDATA


def read_sections(text: str) -> Sections:
    """Reads free format, and failing that fixed. Raises the `CardError` that came later."""
    errors = []
    for fixed in (False, True):
        try:
            return _Reader(fixed).read(text)
        except CardError as error:
            errors.append(error.with_traceback(None))  # which would keep the first reading alive
    raise max(errors, key=lambda error: error.line)


class _Reader:
    def __init__(self, fixed: bool) -> None:
        self._fixed = fixed
        self._found = Sections()
        self._line = 0
        self._section = ""
        self._previous_name = ""  # of the column or set, for a line that leaves it blank
        self._among_integers = False
        self._readers: dict[str, Callable[[_Fields], None]] = {
            "NAME": self._name,
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(_ROW_SECTIONS, self._row),
            "COLUMNS": self._column,
            "RHS": lambda fields: self._row_values(fields, self._found.rhs),
            "RANGES": lambda fields: self._row_values(fields, self._found.ranges),
            "BOUNDS": self._bound,
            **dict.fromkeys(_QUADRATIC_SECTIONS, self._quadratic),
        }
        self._headings = {*self._readers, *_UNSUPPORTED, "ENDATA"}

    def read(self, text: str) -> Sections:
        try:
            self._read_lines(text)
        except CardError as error:
            error.line = self._line
            raise
        return self._found

    def _read_lines(self, text: str) -> None:
        read: Callable[[_Fields], None] | None = None
        fixed, lines = False, enumerate(lines_of(text), 1)
        for self._line, line in lines:
            fields = (line[:FIXED_WIDTH] if self._fixed else line).split()
            if not fields or line[0] == "*":
                continue
            if (line[0] != " " or len(fields) == 1 or not read) and self._is_heading(line, fields):
                if fields[0].upper() == "ENDATA" and not (fields := self._appendix(lines)):
                    return
                read = self._open(fields)
                fixed = self._fixed and self._section in _DATA_SECTIONS
            elif read is None:
                self._found.parameters.append((self._line, line.strip()))
            elif fixed:
                read(fixed_fields(line))
            else:
                read(self._without_comment(fields) if "$" in line else fields)
        if not self._section:
            self._line = 0
            raise CardError("this is not an MPS file: it has no ROWS section")
        raise CardError("the file ends without ENDATA, so it may have been cut short")

    def _appendix(self, lines: Iterator[tuple[int, str]]) -> _Fields:
        """The heading of the quadratic section that older writers put after ENDATA, if any."""
        for self._line, line in lines:
            word, *rest = line.split() or [""]
            if word.upper() in _QUADRATIC_SECTIONS:
                return [word, *rest]
            if word.isalpha() and word.upper() not in ("NAME", "ENDATA"):
                self._found.surplus_line = self._line
                break
        return []

    def _is_heading(self, line: str, fields: _Fields) -> bool:
        """In free format data may start in column 1 too, and a set may be called RHS."""
        word = fields[0].upper()
        if self._section not in _DATA_SECTIONS and word in _PREAMBLE:
            return True
        if not self._section:
            return word == "ROWS" and len(fields) == 1
        if word in self._headings:
            return len(fields) == 1 or not is_number(fields[-1])
        if len(fields) == 1 and line[0].isalpha() and self._section in _DATA_SECTIONS:
            raise CardError(f"unknown section {quoted(fields[0])}")
        return False

    def _open(self, fields: _Fields) -> Callable[[_Fields], None]:
        word, rest = fields[0].upper(), fields[1:]
        if word in _UNSUPPORTED:
            raise CardError(f"{_UNSUPPORTED[word]} ({word}) are not supported")
        self._section, self._previous_name = word, ""
        read = self._readers[word]
        if word in _QUADRATIC_SECTIONS:
            if self._found.quadratic_section:
                raise CardError(f"{word} is a second section of quadratic terms")
            self._found.quadratic_section = word
            self._found.quadratic_row = " ".join(rest) if word == "QSECTION" else ""
        elif rest and word in _PREAMBLE:
            read(rest)
        return read

    def _without_comment(self, fields: _Fields) -> _Fields:
        for k, word in enumerate(fields[2:], 2):
            if word[0] == "$" and word not in self._found.rows and word not in self._found.columns:
                return fields[:k]
        return fields

    def _name(self, fields: _Fields) -> None:
        if self._found.name:
            raise CardError(f"expected ROWS, not {quoted(fields[0])}")
        self._found.name = fields[0]

    def _sense(self, fields: _Fields) -> None:
        word = " ".join(fields).strip()
        if word.upper() not in _SENSES:
            raise CardError(f"the sense must be MAX or MIN, not {quoted(word)}")
        self._found.maximize = _SENSES[word.upper()]

    def _objective_name(self, fields: _Fields) -> None:
        self._found.objective_name = " ".join(fields).strip()

    def _row(self, fields: _Fields) -> None:
        if len(fields) != 2 or not fields[1]:
            raise _misshapen("a type and a name", fields)
        kind, name, rows = fields[0].upper(), fields[1], self._found.rows
        if kind not in ("N", "E", "L", "G"):
            raise CardError(f"a row's type must be N, E, L or G, not {quoted(fields[0])}")
        if name in rows:
            raise CardError(f"row {quoted(name)} is declared twice")
        rows[name] = len(rows)
        self._found.row_kinds.append(kind)

    def _column(self, fields: _Fields) -> None:
        found = self._found
        if len(fields) not in (3, 5):
            raise _misshapen("a column, then one or two pairs of a row and a number", fields)
        if fields[1] not in found.rows and fields[1].strip("'\"").upper() == "MARKER":
            self._marker(fields[2])
            return
        name = self._previous_name = fields[0] or self._previous_name
        column = found.columns.get(name)
        if column is None:
            if not name:
                raise CardError("the column has no name")
            column = found.columns[name] = len(found.columns)
            if self._among_integers:
                found.marked_integers.append(column)
        self._add(found.matrix, column, found.rows, fields)

    def _marker(self, word: str) -> None:
        kind = word.strip("'\"").upper()
        if kind not in ("INTORG", "INTEND"):
            raise CardError(f"a marker must be 'INTORG' or 'INTEND', not {quoted(word)}")
        self._among_integers = kind == "INTORG"

    def _quadratic(self, fields: _Fields) -> None:
        if len(fields) not in (3, 5):
            raise _misshapen("a column, then one or two pairs of a column and a number", fields)
        name = self._previous_name = fields[0] or self._previous_name
        column, *_ = [self._any_column(each) for each in (name, *fields[1::2])]
        self._add(self._found.quadratic, column, self._found.columns, fields)

    def _any_column(self, name: str) -> int:
        """Writers leave out of COLUMNS a variable that has only quadratic terms."""
        columns = self._found.columns
        if name not in columns:
            if not name:
                raise CardError("the column has no name")
            self._found.undeclared[name], columns[name] = self._line, len(columns)
        return columns[name]

    def _add(self, entries: Entries, column: int, names: dict[str, int], fields: _Fields) -> None:
        """Most of a large file passes here, so the usual entry takes no further call."""
        for k in (1, 3) if len(fields) == 5 else (1,):
            try:
                row, value = names[fields[k]], float(fields[k + 1])
            except KeyError:
                raise _unknown_row(fields[k]) from None
            except ValueError:
                row, value = names[fields[k]], number(fields[k + 1])
            if not -math.inf < value < math.inf:
                raise CardError(f"a coefficient must be finite, not {quoted(fields[k + 1])}")
            entries.rows.append(row)
            entries.columns.append(column)
            entries.values.append(value)
            entries.lines.append(self._line)

    def _row_values(self, fields: _Fields, sets: dict[str, dict[int, float]]) -> None:
        if len(fields) in (2, 4) and fields[0] in self._found.rows:
            fields = ["", *fields]
        if len(fields) not in (3, 5):
            raise _misshapen("a set, then one or two pairs of a row and a number", fields)
        name = self._previous_name = fields[0] or self._previous_name
        values = sets.setdefault(name, {})
        for row_name, text in zip(fields[1::2], fields[2::2], strict=True):
            if (row := self._found.rows.get(row_name)) is None:
                raise _unknown_row(row_name)
            value = number(text) if self._found.row_kinds[row] == "N" else limit(text)
            if values.setdefault(row, value) != value:
                raise CardError(f"row {quoted(row_name)} has two values in {self._section}")

    def _bound(self, fields: _Fields) -> None:
        kind = fields[0].upper()
        if kind not in _VALUED_BOUNDS and kind not in _OTHER_BOUNDS:
            raise CardError(f"unknown type of bound {quoted(fields[0])}")
        if self._lacks_set(kind, fields):
            fields = [kind, "", *fields[1:]]
        if not (len(fields) == 4 or (len(fields) == 3 and kind in _OTHER_BOUNDS)):
            raise _misshapen("a type, a set, a column and a number", fields)
        name = self._previous_name = fields[1] or self._previous_name
        bounds = self._found.bounds.get(name) or self._found.bounds.setdefault(name, BoundSet())
        column = self._any_column(fields[2])
        _set_bound(bounds, kind, column, limit(fields[3]) if len(fields) == 4 else 0.0)

    def _lacks_set(self, kind: str, fields: _Fields) -> bool:
        columns = self._found.columns
        if len(fields) == 3 and fields[1] in columns:
            return kind in _VALUED_BOUNDS or fields[2] not in columns
        return len(fields) == 2


def _set_bound(bounds: BoundSet, kind: str, column: int, value: float) -> None:
    match kind:
        case "UP" | "UI":
            bounds.upper[column] = value
        case "LO" | "LI":
            bounds.lower[column] = value
        case "FX":
            bounds.lower[column] = bounds.upper[column] = value
        case "FR":
            bounds.lower[column], bounds.upper[column] = -math.inf, math.inf
        case "MI":
            bounds.lower[column] = -math.inf
        case "PL":
            bounds.upper[column] = math.inf
        case "BV":
            bounds.lower[column], bounds.upper[column] = 0.0, 1.0
        case "SC" | "SI":
            bounds.upper[column] = value or math.inf
            bounds.semicontinuous.add(column)
    if kind in ("LI", "UI", "BV", "SI"):
        bounds.integers.add(column)


def _unknown_row(name: str) -> CardError:
    return CardError(f"row {quoted(name)} is not in the ROWS section")


def _misshapen(expected: str, fields: _Fields) -> CardError:
    return CardError(f"expected {expected}, not {quoted(' '.join(fields).strip())}")
