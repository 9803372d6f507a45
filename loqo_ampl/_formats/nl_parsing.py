"""A stub, checked and made ready to evaluate. Needs no NumPy, so it can go on while that loads."""

import re
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from loqo_ampl._base.errors import InputError
from loqo_ampl._expressions import _evaluator
from loqo_ampl._expressions.asl import library_paths, one_line
from loqo_ampl._formats.nl_bytes import read_stub
from loqo_ampl._formats.nl_header import NATIVE_BYTE_ORDER, NlHeader, parse_header

# The ASL evaluates a smaller model in microseconds, so deriving programs for it would gain nothing.
MANY_NODES = 1000
# What the ASL says before a cause speaks of its own numbering, not the user's.
_ASL_PREAMBLE = (
    r"(?s)^.*?(?:can't (?:evaluate|compute) |Error in (?=function))|^line \d+: (?=attempt)"
)


class ParsedStub(NamedTuple):
    header: NlHeader
    objective_index: int
    function_libraries: Sequence[str]
    model: _evaluator.Model
    contents: "_evaluator.Contents"
    expressions: "_evaluator.Expressions | None"


def parse_stub(
    file: bytes,
    objective: int,
    function_libraries: Sequence[str],
    with_expressions: bool = False,
    *,
    is_alone: bool = False,
) -> ParsedStub:
    """An `InputError` gives the cause, but no file's name.

    `is_alone` promises that no other thread uses a stub meanwhile, so that they may all run.
    """
    try:
        header = parse_header(file)
        index = objective - 1 if 1 <= objective <= header.objectives else -1
        form = (header.binary, header.byte_order != NATIVE_BYTE_ORDER, header.short_opcodes)
        libraries = library_paths(function_libraries) if header.counts.functions else b""
        wishes = index, MANY_NODES, libraries, with_expressions, is_alone
        read = _evaluator.read(file, header.size, form, header.counts, *wishes)
    except _evaluator.Failure as failure:
        raise InputError(cause_of(failure)) from None
    return ParsedStub(header, index, function_libraries, *read)


def parse_ahead(
    path: str, objective: int, function_libraries: Sequence[str], with_expressions: bool
) -> Callable[[], ParsedStub] | None:
    """Begins to parse the process's first stub on another thread, if one can be had.

    The result waits for it, and returns or raises as `parse_stub` does.
    """
    wishes = objective, function_libraries, with_expressions
    outcomes: list[ParsedStub | bytes | Exception] = []

    def parse() -> None:
        try:
            file = read_stub(path)
            # A library of functions may keep its state by thread, so it loads where it will run.
            must_wait = parse_header(file).counts.functions
            outcomes.append(file if must_wait else parse_stub(file, *wishes, is_alone=True))
        except Exception as error:
            outcomes.append(error)

    def wait() -> ParsedStub:
        thread.join()
        if isinstance(outcome := outcomes.pop(), Exception):
            raise outcome
        return parse_stub(outcome, *wishes) if isinstance(outcome, bytes) else outcome

    thread = threading.Thread(target=parse, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # no room for its stack
        return None
    return wait


def cause_of(failure: _evaluator.Failure) -> str:
    return one_line(re.sub(_ASL_PREAMBLE, "", failure.args[0])).removesuffix(".")
