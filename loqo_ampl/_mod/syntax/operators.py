"""AMPL's infix operators: their precedence, and the nodes that they make."""

from collections.abc import Callable

from loqo_ampl._mod.syntax import kinds
from loqo_ampl._mod.syntax.nodes import Constant, Kind, Node, Operation, Sum

# Levels of precedence, from the loosest.
(
    ANY,
    IMPLICATION,
    OR,
    AND,
    COMPARISON,
    MEMBERSHIP,
    UNION,
    INTER,
    CROSS,
    RANGE,
    CONCATENATION,
    ADDITION,
    MULTIPLICATION,
    SIGN,
    POWER,
) = range(15)

SPELLINGS = {"||": "or", "&&": "and", "=": "==", "<>": "!=", "**": "^"}
COMPARISONS = ("<", "<=", "=", "==", "<>", "!=", ">=", ">")
LEVELS = {
    operator: level
    for level, operators in {
        IMPLICATION: ("==>", "<==", "<==>"),
        OR: ("or", "||"),
        AND: ("and", "&&"),
        COMPARISON: COMPARISONS,
        MEMBERSHIP: ("in", "within", "not"),
        UNION: ("union", "diff", "symdiff"),
        INTER: ("inter",),
        CROSS: ("cross",),
        RANGE: ("..",),
        CONCATENATION: ("&",),
        ADDITION: ("+", "-", "less"),
        MULTIPLICATION: ("*", "/", "div", "mod"),
        POWER: ("^", "**"),
    }.items()
    for operator in operators
}
ASSOCIATIVE = frozenset(["or", "and", "union", "inter", "cross", "&"])

# For each iterated operator: the level of its operand, the check on that, and what it gives.
ITERATED: dict[str, tuple[int, Callable[[Node], Node], Kind]] = {
    "sum": (MULTIPLICATION, kinds.number, Kind.NUMBER),
    "prod": (MULTIPLICATION, kinds.number, Kind.NUMBER),
    "product": (MULTIPLICATION, kinds.number, Kind.NUMBER),
    "min": (MULTIPLICATION, kinds.number, Kind.NUMBER),
    "max": (MULTIPLICATION, kinds.number, Kind.NUMBER),
    "count": (SIGN, kinds.condition, Kind.NUMBER),
    "exists": (AND, kinds.condition, Kind.LOGICAL),
    "forall": (AND, kinds.condition, Kind.LOGICAL),
    "alldiff": (CONCATENATION, kinds.member, Kind.LOGICAL),
    "setof": (CONCATENATION, kinds.key, Kind.SET),
    "union": (INTER, kinds.a_set, Kind.SET),
    "inter": (CROSS, kinds.a_set, Kind.SET),
}


def combine(at: int, name: str, operands: list[Node]) -> Node:
    """The node of an infix operator, with the kinds of its operands checked."""
    level = LEVELS[name]
    if level <= AND:
        return _logical(at, name, [kinds.condition(operand) for operand in operands])
    if level <= MEMBERSHIP:
        return _relation(at, name, *operands)
    if level <= CROSS:
        sets = [kinds.a_set(operand) for operand in operands]
        if name == "cross":
            return Operation(at, name, sets, Kind.SET, sum(part.dimension or 1 for part in sets))
        return Operation(at, name, sets, Kind.SET, kinds.common_dimension(sets))
    if name == "&":
        return Operation(at, name, [kinds.member(operand) for operand in operands], Kind.MEMBER)
    numbers = [kinds.number(operand) for operand in operands]
    return Operation(at, name, numbers, Kind.SET if name == ".." else Kind.NUMBER)


def negation(at: int, condition: Node) -> Node:
    return Operation(at, "not", [kinds.condition(condition)], Kind.LOGICAL)


def negative(at: int, operand: Node) -> Node:
    operand = kinds.number(operand)
    if isinstance(operand, Constant):
        return Constant(at, 0.0 - float(operand.value))
    return Sum(at, [operand], [True])


def _logical(at: int, name: str, operands: list[Node]) -> Node:
    if name in ("and", "or"):
        return Operation(at, name, operands, Kind.LOGICAL)
    if name == "<==>":
        return Operation(at, "==", [kinds.storable(side) for side in operands], Kind.LOGICAL)
    if name == "<==":
        operands.reverse()
    premise, conclusion, *otherwise = operands
    rest = otherwise or [kinds.condition(Constant(at, 1.0))]
    return Operation(at, "if", [premise, conclusion, *rest], Kind.LOGICAL)


def _relation(at: int, name: str, left: Node, right: Node) -> Node:
    if name == "in":
        operands = [kinds.key(left), kinds.a_set(right)]
    elif name == "within":
        operands = [kinds.a_set(left), kinds.a_set(right)]
    elif name in ("==", "!=") and left.kind is Kind.TUPLE:
        operands = [left, kinds.key(right)]
    else:
        operands = [kinds.member(left), kinds.member(right)]
    kinds.common_dimension(operands)
    return Operation(at, name, operands, Kind.LOGICAL)
