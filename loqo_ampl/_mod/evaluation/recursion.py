"""Values that wait for other values, to any depth, on a Python stack of bounded depth."""

from collections.abc import Callable
from typing import Any, TypeAlias

from loqo_ampl._mod import limits
from loqo_ampl._mod.sets import Key
from loqo_ampl._mod.source import ModelError

_DEEPEST = 16  # values in progress at once; each may need the stack of a deeply nested expression

Task: TypeAlias = tuple[Callable[[Key], Any], Key]


class _TooDeep(Exception):
    def __init__(self, task: Task, describe: Callable[[Key], str]) -> None:
        self.task, self.describe = task, describe


class Recursion:
    """A computation that nests too deeply is given up, and done again after its deepest need."""

    def __init__(self) -> None:
        self._depth = 0

    def call(self, compute: Callable[[Key], Any], key: Key, describe: Callable[[Key], str]) -> Any:
        """`compute(key)`, which must keep its result, so that it is not asked for again."""
        if self._depth >= _DEEPEST:
            raise _TooDeep((compute, key), describe)
        self._depth += 1
        try:
            return compute(key)
        except _TooDeep as signal:
            if self._depth > 1:
                raise
            return self._work_off({(compute, key): None, signal.task: None})
        finally:
            self._depth -= 1

    @staticmethod
    def _work_off(waiting: dict[Task, None]) -> Any:
        while True:
            compute, key = next(reversed(waiting))
            try:
                result = compute(key)
            except _TooDeep as signal:
                if signal.task in waiting:
                    name = signal.describe(signal.task[1])
                    raise ModelError(f"the value of {name} depends on itself") from None
                waiting[signal.task] = None
                limits.enforce(len(waiting) * _DEEPEST, limits.RECURSION, "levels of recursion")
                continue
            waiting.popitem()
            if not waiting:
                return result
