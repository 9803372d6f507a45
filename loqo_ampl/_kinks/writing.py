"""A binary stub in memory: the model's own, with some subexpressions replaced and rows added."""

import struct
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from loqo_ampl._base.arrays import Vector
from loqo_ampl._formats.nl_parsing import ParsedStub, parse_stub
from loqo_ampl._kinks import trees as op
from loqo_ampl._kinks.pushes import LinearTerms
from loqo_ampl._kinks.trees import Expression, Trees
from loqo_ampl._vocabulary.problem import Bounds

_KEYED, _KEYED_TWICE = struct.Struct("=ci").pack, struct.Struct("=cii").pack
_NUMBER, _COUNT = struct.Struct("=cd").pack, struct.Struct("=i").pack
_COUNTED = (op.MIN, op.MAX, op.SUM, op.PIECEWISE, op.FOR_ALL, op.EXISTS)
_SHORT, _LONG = 5, 9  # bytes of a node: a letter, and one integer, or two or a number
_RECORD = np.dtype(
    {"names": ["key", "first", "second", "value"], "formats": ["S1", "i4", "i4", "f8"],
     "offsets": [0, 1, _SHORT, 1]}
)  # fmt: skip
NO_TERMS = LinearTerms(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))


class Functions(NamedTuple):
    """Rows, or objectives: their expressions, and their linear terms in the order of the rows."""

    expressions: Sequence[Expression]
    terms: LinearTerms = NO_TERMS


def stub_of(
    trees: Trees,
    bounds: Bounds,
    rows: Functions,
    objective: Functions | None = None,
    replacements: Mapping[int, Expression] | None = None,
) -> ParsedStub:
    """The model's variables come first. The reader completes the patterns of the derivatives."""
    objective = objective or Functions([])
    writer = _Writer(trees, len(bounds.x_lower), replacements or {})
    for index, name in enumerate(trees.functions):
        if name:
            writer.chunks += struct.pack("=c4i", b"F", index, 1, -1, len(name)), name
    definitions = writer.write_definitions()
    for row, expression in enumerate(rows.expressions):
        writer.write(_KEYED(b"C", row), expression)
    for expression in objective.expressions:
        writer.write(_KEYED_TWICE(b"O", 0, 0), expression)
    header = (
        f"b0\n{len(bounds.x_lower)} {len(rows.expressions)} {len(objective.expressions)}\n"
        f"0 0\n0 0\n0 0\n0 {len(trees.functions)}\n0 0\n"
        f"{len(rows.terms.rows)} {len(objective.terms.rows)}\n0 0\n{definitions} 0 0 0 0\n"
    )
    segments = (
        _bounds(b"b", bounds.x_lower, bounds.x_upper),
        _bounds(b"r", bounds.row_lower, bounds.row_upper),
        *_linear_parts(b"J", rows.terms),
        *_linear_parts(b"G", objective.terms),
    )
    file = b"".join([header.encode(), *writer.chunks, *segments])
    return parse_stub(file, 1, trees.problem.function_libraries)


class _Writer:
    """A definition that may hold a replacement is written twice: as it was, and with them."""

    def __init__(
        self, trees: Trees, variables: int, replacements: Mapping[int, Expression]
    ) -> None:
        self._trees, self._replacements = trees, replacements
        self._replaced = [*sorted(replacements), len(trees.nodes)]
        self.chunks: list[bytes] = []
        count = len(trees.definitions)
        is_twice = np.frombuffer(trees.kinked, np.bool_)[trees.definitions] & bool(replacements)
        self._first_copies = variables + np.arange(count)
        self._second_copies = np.where(
            is_twice, variables + count - 1 + is_twice.cumsum(), self._first_copies
        )
        self._as_written, self._offsets = _encoded(trees, self._first_copies)
        self._lifted = self._as_written
        if is_twice.any():
            self._lifted = _encoded(trees, self._second_copies)[0]

    def write_definitions(self) -> int:
        written = 0
        for index in self._trees.definition_order:
            top = self._trees.definitions[index]
            copies: dict[int, Expression] = {self._second_copies[index]: top}
            copies[self._first_copies[index]] = op.AS_WRITTEN, top
            for number, expression in copies.items():
                self.write(struct.pack("=c3i", b"V", number, 0, 0), expression)
            written += len(copies)
        return written

    def write(self, head: bytes, expression: Expression) -> None:
        self.chunks.append(head)
        self._write(expression, is_lifted=True)

    def _write(self, expression: Expression, *, is_lifted: bool) -> None:
        """It does not recurse from one replacement into the next, since those can nest deep."""
        add, offsets, ends = self.chunks.append, self._offsets, self._trees.ends
        waiting: list[Expression | bytes] = [expression]
        while waiting:
            item = waiting.pop()
            if type(item) is tuple:
                if (opcode := item[0]) == op.VARIABLE:
                    add(_KEYED(b"v", item[1]))
                elif opcode == op.AS_WRITTEN:
                    self._write(item[1], is_lifted=False)
                else:
                    add(_KEYED(b"o", opcode))
                    if opcode in _COUNTED:
                        add(_COUNT(len(item) - 1))
                    waiting += item[:0:-1]
            elif type(item) is bytes:
                add(item)
            elif type(item) is not int:
                add(_NUMBER(b"n", item))
            elif is_lifted and self._trees.kinked[item]:
                waiting += reversed(self._runs(item))
            else:
                add(self._as_written[offsets[item] : offsets[ends[item]]])

    def _runs(self, node: int) -> list[Expression | bytes]:
        """The replacements within a subexpression, and the bytes around them."""
        offsets, ends, replaced = self._offsets, self._trees.ends, self._replaced
        runs, end = list[Expression | bytes](), ends[node]
        while (inner := replaced[bisect_left(replaced, node)]) < end:
            runs += self._lifted[offsets[node] : offsets[inner]], self._replacements[inner]
            node = ends[inner]
        return [*runs, self._lifted[offsets[node] : offsets[end]]]


def _encoded(trees: Trees, definitions: np.ndarray) -> tuple[bytes, list[int]]:
    """All nodes, with these numbers for the defined variables; and where each node starts."""
    opcodes, counts, indices = (trees.nodes[field] for field in ("opcode", "operands", "index"))
    is_number, is_variable = opcodes == op.NUMBER, opcodes == op.VARIABLE
    records = np.zeros(len(opcodes), _RECORD)
    records["key"] = np.array([b"o", b"n", b"v", b"f", b"h"])[np.maximum(-opcodes, 0)]
    records["first"] = np.where(opcodes < 0, indices, opcodes)
    records["second"] = counts >> (opcodes == op.PIECEWISE)
    renumbered = np.concatenate([np.arange(trees.variables), definitions])
    records["first"][is_variable] = renumbered[indices[is_variable]]
    records["value"][is_number] = trees.nodes["value"][is_number]
    is_string, lengths = opcodes == op.STRING, [len(text) for text in trees.strings]
    records["first"][is_string] = lengths
    sizes = np.where(np.isin(opcodes, (op.NUMBER, op.CALL, *_COUNTED)), _LONG, _SHORT)
    encoded = records.view(np.uint8).reshape(-1, _LONG)[np.arange(_LONG) < sizes[:, None]]
    if lengths:
        texts = np.frombuffer(b"".join(trees.strings), np.uint8)
        encoded = np.insert(encoded, sizes.cumsum()[is_string].repeat(lengths), texts)
        sizes[is_string] += lengths
    return encoded.tobytes(), [0, *sizes.cumsum().tolist()]


def _bounds(key: bytes, lower: Vector, upper: Vector) -> bytes:
    return key + np.rec.fromarrays([np.full(len(lower), b"0"), lower, upper]).tobytes()


def _linear_parts(key: bytes, terms: LinearTerms) -> list[bytes]:
    records = np.rec.fromarrays([terms.columns.astype(np.int32), terms.values])
    packed, size = records.tobytes(), records.itemsize
    runs = np.unique(terms.rows, return_index=True, return_counts=True)
    return [
        _KEYED_TWICE(key, row, count) + packed[size * start : size * (start + count)]
        for row, start, count in zip(*(run.tolist() for run in runs), strict=True)
    ]
