"""What a model declares. Entities hold no values: those are in `evaluation.tables`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from loqo_ampl._mod.syntax.nodes import Indexing, Node, Reference

INITIAL_PROBLEM = "Initial"
TO_COME = "to_come"  # as a suffix: the terms that variables and arcs add to a row


class Entity:
    """The parser sets those attributes that the declaration gives."""

    noun: ClassVar[str]
    definition: Node | None = None  # after `=` or `:=`: it cannot be given another value
    default: Node | None = None  # for a variable the start, for a constraint the dual guess
    suffixes: Sequence[tuple[str, Node]] = ()

    def __init__(self, name: str, at: int, indexing: Indexing | None) -> None:
        self.name, self.at, self.indexing = name, at, indexing
        self.arity = indexing.width if indexing else 0
        self.sources: Sequence[Entity] = ()  # those that its declaration mentions


class Set(Entity):
    noun = "set"
    dimension: int | None = None  # settled by the end of the declaration
    supersets: Sequence[Node] = ()
    ordered = False
    circular = False
    order: Node | None = None
    reverse = False


class Parameter(Entity):
    noun = "parameter"
    symbolic = False
    integer = False
    binary = False
    restrictions: Sequence[tuple[str, Node]] = ()  # a comparison or `in`, and its right side


@dataclass(frozen=True)
class Coefficient:
    """A variable's term in a row that was declared before it."""

    indexing: Indexing | None
    row: Reference
    value: Node


class Variable(Entity):
    noun = "variable"
    integer = False
    lower: Sequence[Node] = ()
    upper: Sequence[Node] = ()
    domain: Node | None = None  # after `in`
    coefficients: Sequence[Coefficient] = ()


@dataclass
class Relation:
    """lower <= body <= upper. An equation has one node as both bounds."""

    body: Node
    lower: Node | None = None
    upper: Node | None = None

    @property
    def sides(self) -> int:
        return (self.lower is not None) + (self.upper is not None)


class Row(Entity):
    relation: Relation
    awaits_terms = False  # whether its body has a `TO_COME`


class Objective(Row):
    noun = "objective"
    maximize = False


class Constraint(Row):
    noun = "constraint"
    complement: Relation | None = None


class ImportedFunction(Entity):
    noun = "function"


@dataclass(frozen=True)
class Selected:
    """Instances of a variable or row, as `fix`, `drop` and `problem` name them."""

    indexing: Indexing | None
    target: Reference


class Problem(Entity):
    noun = "problem"
    items: Sequence[Selected] = ()


@dataclass(frozen=True)
class Suffix:
    name: str
    symbolic: bool = False
    integer: bool = False
    exported: bool = True


_STATUSES = ["astatus", "sstatus", "status"]
_OUTCOMES = ["result", "result_num", "message"]
_DUALS = ["dual", "ldual", "udual", "dinit", "dinit0"]
_BOUNDS = ["lb", "ub", "lb0", "ub0", "lb1", "ub1", "lb2", "ub2", "lslack", "uslack", "slack"]
TEXT_SUFFIXES = (*_STATUSES, "result", "message")
BUILTIN_SUFFIXES: dict[type[Entity], frozenset[str]] = {
    Variable: frozenset([*_BOUNDS, *_STATUSES, "val", "init", "init0", "rc", "lrc", "urc"]),
    Constraint: frozenset([*_BOUNDS, *_STATUSES, *_DUALS, "lbs", "ubs", "body"]),
    Objective: frozenset([*_OUTCOMES, "val", "astatus"]),
    Problem: frozenset(_OUTCOMES),
}

# AMPL's generic names: for each, the kind of entity that it runs over and what it tells.
SYNONYMS: dict[str, tuple[type[Entity], str]] = {
    name: (kind, role)
    for short, kind in (("var", Variable), ("con", Constraint), ("obj", Objective))
    for name, role in ((f"_n{short}s", "count"), (f"_{short}name", "name"), (f"_{short}", "item"))
}


class Names:
    """Everything that has been declared, in order."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.entities: dict[str, Entity] = {}
        self.suffixes = {"relax": Suffix("relax", integer=True, exported=False)}
