"""Times reading each stub, and evaluating all its functions and derivatives at a new point, with
its terms gathered in families and with the ASL alone."""

import argparse
import sys
from pathlib import Path
from time import process_time

import numpy as np

from loqo_ampl._barrier.start import pushed_inside
from loqo_ampl._formats import nl, nl_parsing
from loqo_ampl._solver.usable import evaluate_all, random_point

POINTS = 5
NEARBY = 1e-3  # to the guess, where the model is likely to be defined


def seconds(path: Path, many_nodes: int) -> tuple[float, float]:
    """Those of reading, and the least of one evaluation."""
    nl_parsing.MANY_NODES, start = many_nodes, process_time()
    with nl.read_nl(path) as problem:
        len(problem.hessian_pattern)  # which is found on first use
        reading, evaluations, random = process_time() - start, [], np.random.default_rng(0)
        for _ in range(POINTS):
            x = pushed_inside(problem, random_point(problem, problem.guess.x, NEARBY, random))
            start = process_time()
            evaluate_all(problem, x, with_hessian=True)
            evaluations.append(process_time() - start)
    return reading, min(evaluations)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark-evaluation", description=__doc__)
    parser.add_argument("stubs", type=Path, nargs="+")
    usual = nl_parsing.MANY_NODES
    print(f"{'time over the ASL alone':30}{'reading':>12}{'evaluation':>12}")
    for path in parser.parse_args().stubs:
        pairs = zip(seconds(path, usual), seconds(path, sys.maxsize), strict=True)
        print(f"{path.name:30}" + "".join(f"{own / asl:12.2f}" for own, asl in pairs))


if __name__ == "__main__":
    main()
