"""The `display` command, in AMPL's layouts: lists, and tables for two subscripts."""

import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from loqo_ampl._mod.evaluation.closures import Frame
from loqo_ampl._mod.evaluation.model import Model
from loqo_ampl._mod.formatting import as_datum, parse_number, subscripted
from loqo_ampl._mod.sets import Key, SetValue, as_tuple, sort_key
from loqo_ampl._mod.source import ModelError
from loqo_ampl._mod.syntax.entities import Entity, Set
from loqo_ampl._mod.syntax.nodes import Indexing, Iterated, Kind, Node, Reference

_DEFAULTS = {"display_precision": 6, "display_width": 79, "display_1col": 20}
_MOST_DIGITS = 17  # enough to tell any two doubles apart
_LARGEST_SETTING = 1e9  # stands for Infinity, which is no integer
_GUTTER = "   "


class _Column(NamedTuple):
    label: str
    arity: int
    values: dict[Key, Any]
    keeps_order: bool = False  # otherwise the keys are sorted


class Display:
    def __init__(self, model: Model, frame: Frame) -> None:
        self._model, self._frame = model, frame
        self._digits = max(0, min(int(self._option("display_precision")), _MOST_DIGITS))
        self._width = max(1, int(self._option("display_width")))

    def text(self, items: Sequence[Node]) -> str:
        """Neighbours with the same number of subscripts share a table."""
        columns = [column for item in items for column in self._columns(item)]
        blocks = []
        for arity, neighbours in groupby(columns, key=lambda column: column.arity):
            group = list(neighbours)
            if arity:
                blocks.append(self._indexed(group))
            else:
                blocks.append("".join(self._scalar(c.label, c.values[()]) for c in group))
        return "".join(f"{block}\n" for block in blocks)

    def _option(self, name: str) -> float:
        value = parse_number(self._model.problem.options.get(name, ""))
        if value is None:
            return _DEFAULTS.get(name, 0)
        return max(-_LARGEST_SETTING, min(value, _LARGEST_SETTING))

    def _columns(self, item: Node) -> list[_Column]:
        compiler, frame = self._model.compiler, self._frame
        if isinstance(item, Reference) and item.is_whole:
            return self._whole(item)
        if isinstance(item, Iterated) and item.kind is Kind.LIST:
            members, target, _ = compiler.loop(item.indexing, item.operands)
            keys, columns = members(frame).listing(), []
            for part in item.operands:
                if part.kind in (Kind.LIST, Kind.TUPLE):
                    raise ModelError("display cannot nest indexed lists: join their sets", part.at)
                evaluate = compiler.value(part)
                values = dict(zip(keys, [evaluate(frame) for frame[target] in keys], strict=True))
                columns += self._column(part.text, item.indexing, values, part.kind)
            return columns
        label = item.text
        if isinstance(item, Reference):
            label = subscripted(item.entity.name, compiler.key(item.operands)(frame))
            label += f".{item.suffix}" if item.suffix else ""
        return [_Column(label, 0, {(): compiler.value(item)(frame)})]

    def _whole(self, item: Reference) -> list[_Column]:
        entity, table = item.entity, self._model.table(item.entity)
        keys = table.index_set().listing()
        if table.given and not table.has_default:
            keys = [key for key in keys if key in table.given]  # data may be sparse
        read = self._model.compiler.attributes.reader(entity, item.suffix)
        values = {key: read(key, item.at) for key in keys}
        label = f"{entity.name}.{item.suffix}" if item.suffix else entity.name
        assert entity.indexing
        return self._column(label, entity.indexing, values, item.kind)

    def _column(
        self, label: str, indexing: Indexing, values: dict[Key, Any], kind: Kind
    ) -> list[_Column]:
        if kind is Kind.SET or not indexing.width:
            return [_Column(subscripted(label, key), 0, {(): v}) for key, v in values.items()]
        ordered = any(_is_ordered(piece.members) for piece in indexing.pieces)
        return [_Column(label, indexing.width, values, ordered)]

    def _scalar(self, label: str, value: Any) -> str:
        if not isinstance(value, SetValue):
            is_message = isinstance(value, str) and "\n" in value
            return f"{label} = {value if is_message else self._cell(value)}\n"
        if not value.size:
            return f"set {label} := ; # empty\n"
        line = f"set {label} := {' '.join(map(as_datum, value))};"
        lines = textwrap.fill(line, self._width, break_long_words=False, break_on_hyphens=False)
        return f"{lines}\n"

    def _cell(self, value: Any) -> str:
        if value is None:
            return "."
        if isinstance(value, float) and abs(value) < self._option("display_eps"):
            value = 0.0
        return as_datum(value, self._digits)

    def _indexed(self, columns: list[_Column]) -> str:
        first = columns[0]
        keys = list(dict.fromkeys(key for column in columns for key in column.values))
        if not first.keeps_order:
            keys.sort(key=sort_key)
        if self._option("omit_zero_rows"):
            keys = [key for key in keys if any(column.values.get(key) for column in columns)]
        if not keys:
            return "".join(f"{column.label}; #empty\n" for column in columns)
        is_long = len(keys) > self._option("display_1col")
        is_matrix = len(columns) == 1 and first.arity == 2
        if is_matrix and is_long and (table := self._table(first, keys)):
            return table
        return self._list(columns, keys)

    def _list(self, columns: list[_Column], keys: list[Key]) -> str:
        first = columns[0]
        rows = [
            [*map(as_datum, as_tuple(key)), *(self._cell(c.values.get(key)) for c in columns)]
            for key in keys
        ]
        if len(columns) == 1:
            heading = f"{first.label} [*] :=" if first.arity == 1 else f"{first.label} :="
            return "\n".join([heading, *_aligned(rows, first.arity), ";\n"])
        labels = [":", *[""] * (first.arity - 1), *(column.label for column in columns)]
        heading, *lines = _aligned([labels, *rows], first.arity)
        return "\n".join([f"{heading} :=", *lines, ";\n"])

    def _table(self, column: _Column, keys: list[Key]) -> str | None:
        """None if the table would be too wide, or mostly empty."""
        downs = list(dict.fromkeys(down for down, _ in keys))
        acrosses = list(dict.fromkeys(across for _, across in keys))
        if len(downs) * len(acrosses) > 2 * len(keys):
            return None
        if not column.keeps_order:
            acrosses.sort(key=sort_key)
        cells = [[":", *map(as_datum, acrosses)]] + [
            [as_datum(down), *(self._cell(column.values.get((down, a))) for a in acrosses)]
            for down in downs
        ]
        for mark, rows in (("", cells), (" (tr)", [list(row) for row in zip(*cells, strict=True)])):
            heading, *lines = _aligned(rows, 1)
            if len(heading) + len(" :=") <= self._width:
                return "\n".join([f"{column.label} [*,*]{mark}", f"{heading} :=", *lines, ";\n"])
        return None


def _is_ordered(members: Node) -> bool:
    entity: Entity | None = members.entity if isinstance(members, Reference) else None
    return isinstance(entity, Set) and entity.ordered


def _aligned(rows: list[list[str]], labels: int) -> list[str]:
    """The first cells of each row, its labels, go to the left, and the others to the right."""
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return [
        " ".join(map(str.ljust, row[:labels], widths))
        + "".join(_GUTTER + cell for cell in map(str.rjust, row[labels:], widths[labels:]))
        for row in rows
    ]
