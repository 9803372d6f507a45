"""The flow of control: blocks, `if`, `for`, `repeat`, `break` and `continue`."""

from collections.abc import Callable

from loqo_ampl._mod import limits
from loqo_ampl._mod.evaluation.closures import Frame
from loqo_ampl._mod.evaluation.compiler import Compiler
from loqo_ampl._mod.script.changes import Action
from loqo_ampl._mod.syntax import statements as st
from loqo_ampl._mod.syntax.nodes import VOLATILE, Iterated, Node


class _Jump(Exception):
    def __init__(self, statement: st.Jump) -> None:
        self.statement = statement


class Control:
    """Each public method compiles a statement into an action; `action` compiles its parts."""

    def __init__(self, compiler: Compiler, action: Callable[[st.Statement], Action]) -> None:
        self._compiler, self._action = compiler, action

    def block(self, statement: st.Block) -> Action:
        steps = [self._action(step) for step in statement.body]

        def act(frame: Frame) -> None:
            for step in steps:
                step(frame)

        return act

    def branch(self, statement: st.If) -> Action:
        test, then = self._compiler.value(statement.condition), self._action(statement.then)
        otherwise = self._action(statement.otherwise or st.Block(statement.at, []))
        return lambda frame: (then if test(frame) else otherwise)(frame)

    def each(self, statement: st.For) -> Action:
        inner_loops = _inner_loops(statement.body) or ()
        members, target, _ = self._compiler.loop(statement.indexing, inner_loops)
        body = self._action(statement.body)

        def act(frame: Frame) -> None:
            for binding in members(frame):
                frame[target] = binding
                if not _goes_on(body, frame, statement.label):
                    break

        return act

    def repeat(self, statement: st.Repeat) -> Action:
        body, value = self._action(statement.body), self._compiler.value
        before = value(statement.before) if statement.before else lambda _: True
        after = value(statement.after) if statement.after else lambda _: True

        def act(frame: Frame) -> None:
            passes = 0
            while before(frame) and _goes_on(body, frame, statement.label) and after(frame):
                passes += 1
                limits.enforce(passes, limits.REPEAT_PASSES, "passes of a repeat", statement.at)

        return act

    def jump(self, statement: st.Jump) -> Action:
        def act(_: Frame) -> None:
            raise _Jump(statement)

        return act


def _inner_loops(body: st.Statement) -> list[Node] | None:
    """The loops that each pass runs, for the limit on steps; None if a pass may be cut short."""
    if isinstance(body, st.Block):
        steps = [_inner_loops(step) for step in body.body]
        return None if None in steps else [loop for step in steps for loop in step or ()]
    if not isinstance(body, st.For | st.Let | st.Output):
        return None
    inner = _inner_loops(body.body) if isinstance(body, st.For) else []
    if inner is None or body.indexing is None:
        return inner
    loop = Iterated("for", body.indexing, inner)
    loop.needs |= VOLATILE
    return [loop]


def _goes_on(body: Action, frame: Frame, label: str) -> bool:
    """Make one pass of a loop; false after a `break`."""
    try:
        body(frame)
    except _Jump as jump:
        if jump.statement.label not in ("", label):
            raise
        return not jump.statement.leaves
    return True
