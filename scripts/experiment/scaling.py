"""Solves a model with a parameter N at each size, and prints a Markdown table.

An iteration's time is that from the log's line for the start to its last, over the iterations.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from scripts.experiment.markdown import table

LOQO = sys.executable, "-m", "loqo_ampl"
ITERATION = re.compile(r" *(\d+[r ])? *-?\d\.\d+e[+-]\d+ ")  # our start has no number
OPERATIONS = re.compile(r"arith_ops\s+(\S+)")
OPTIMAL = re.compile(r"optimal solution found", re.IGNORECASE)


class Run(NamedTuple):
    iterations: int
    per_iteration: float
    seconds: float  # of the whole process
    megabytes: float  # at the peak
    log: str

    def cells(self) -> list[str]:
        iterations = f"{self.iterations}{'' if OPTIMAL.search(self.log) else ', unsolved'}"
        times = f"{self.per_iteration:.3g}", f"{self.seconds:.3g}"
        return [iterations, *times, f"{self.megabytes:.0f}"]

    def ratios_to(self, peer: "Run") -> list[str]:
        return [f"{own / other:.2f}" for own, other in zip(self[1:4], peer[1:4], strict=True)]


def measure(*command: str | Path) -> Run:
    lines, reached = [], {}
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            lines.append(line)
            if match := ITERATION.match(line):
                reached[int((match[1] or "0 ")[:-1])] = time.perf_counter()
        _, process.returncode, usage = os.wait4(process.pid, 0)
    seconds, last = time.perf_counter() - start, max(reached, default=0)
    per_iteration = (reached[last] - reached[0]) / last if last else float("nan")
    return Run(last, per_iteration, seconds, usage.ru_maxrss / 1024, "".join(lines))


def typical(runs: list[Run]) -> Run:
    return runs[0]._replace(
        per_iteration=median(run.per_iteration for run in runs),
        seconds=median(run.seconds for run in runs),
    )


def line_for(model: Path, size: int, ipopt: str | None, repeats: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        data, stub = Path(folder, "size.dat"), Path(folder, "stub.nl")
        data.write_text(f"param N := {size};\n")
        subprocess.run([*LOQO, "--write-nl", stub.with_suffix(""), model, data], check=True)
        with stub.open() as file:
            variables = int([next(file), next(file)][1].split()[0])
        commands = [
            (*LOQO, stub, "-AMPL", "outlev=2"),
            *([(ipopt, stub, "-AMPL")] if ipopt else []),
        ]
        rounds = [[measure(*command) for command in commands] for _ in range(repeats)]
    ours, *peers = (typical(list(runs)) for runs in zip(*rounds, strict=True))
    operations = float(next(iter(OPERATIONS.findall(ours.log)), "nan"))
    cells = [str(size), f"{variables:,}", f"{operations:.2e}", *ours.cells()]
    return cells + [cell for peer in peers for cell in (*peer.cells(), *ours.ratios_to(peer))]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark-scaling", description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("sizes", metavar="N", type=int, nargs="+")
    parser.add_argument("--ipopt", metavar="PROGRAM", help="Ipopt's AMPL executable")
    parser.add_argument("--repeats", type=int, default=1, help="runs to take the median of")
    options = parser.parse_args()
    measures = ["s/iteration", "seconds", "MiB"]
    titles = ["N", "variables", "factor operations", "iterations", *measures]
    if options.ipopt:
        titles += ["Ipopt iterations", *measures, *(f"ratio of {name}" for name in measures)]
    sizes, ipopt = options.sizes, options.ipopt
    print(table(titles, [line_for(options.model, n, ipopt, options.repeats) for n in sizes]))


if __name__ == "__main__":
    main()
