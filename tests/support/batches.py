"""Models, stand-in solvers and process checks for the tests of `loqo-batch`."""

import sys
import time
from contextlib import suppress
from dataclasses import replace

import psutil

COMMAND = (sys.executable, "-m", "loqo_ampl._batch")
MARK = "LOQO_TEST_MARK"  # a variable that every process of a test inherits
# No machine reaches the limit on the passes of this `repeat`.
ENDLESS_MODEL = "var x; minimize f: x^2; repeat {for {1..1e7} let x := 1 - x;} solve;"
PATIENCE_SECONDS = 60  # only a failing test waits this long


def parabola(center=0):
    """Its optimum is 1, at x = center + 1, with a dual of 2."""
    return f"var x; minimize f: (x - {center})^2; subject to c: x >= {center + 1};\n"


def sol_text(x=1.0, dual=2.0, code=0, message="mock: 7 iterations"):
    """An answer to a `parabola`; None leaves an item out."""
    values = [value for value in (dual, x) if value is not None]
    counts = [1, int(dual is not None), 1, int(x is not None)]
    trailer = [] if code is None else [f"objno 0 {code}"]
    return "".join(
        f"{i}\n" for i in [message, "", "Options", 3, 1, 1, 0, *counts, *values, *trailer]
    )


def write_solver(path, before="", answer=None):
    """A program that runs the shell commands `before`, and then gives the answer."""
    path.write_text(
        f"#!/bin/sh\n{before}\ncat > \"${{1%.nl}}.sol\" <<'END'\n{answer or sol_text()}END\n"
    )
    path.chmod(0o755)
    return str(path)


def without_times(rows):
    return [replace(row, seconds=None, translation_seconds=None) for row in rows]


def marked_processes(mark):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process != psutil.Process() and process.environ().get(MARK) == mark:
                found.append(process)
    return found


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
