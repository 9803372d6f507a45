"""NumPy in two parts. Each test needs a process that has not imported it yet."""

import subprocess
import sys

import numpy as np
import pytest

from loqo_ampl._cli.lazy_numpy import TESTED_VERSIONS

is_split = pytest.mark.skipif(
    not np.__version__.startswith(TESTED_VERSIONS), reason="this NumPy is imported whole"
)


def printed(code, before=""):
    start = f"import sys\nfrom loqo_ampl._cli import lazy_numpy\n{before}\nlazy_numpy.defer_numpy()"
    command = [sys.executable, "-W", "error", "-c", f"{start}\nimport numpy as np\n{code}"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.split()


@is_split
def test_a_solve_with_presolve_needs_only_the_core(folder, loqo):
    (folder / "m.mod").write_text(
        "var x; var y; var t; minimize f: t;"
        "s.t. a: t >= (x - 1)^4 + (y - 2)^2; s.t. b: 2*x <= 1; s.t. c: x + y <= 2;"
    )
    assert loqo("--write-nl", "m", "m.mod").status == 0
    code = "from loqo_ampl._cli.dispatch import run; run(['m', '-s'])"
    words = printed(f"{code}; print('numpy.lib' in sys.modules)")
    assert ("optimal" in words, words[-1]) == (True, "False")


@is_split
def test_the_names_of_the_core_are_those_of_the_whole():
    code = """
np.ones(1); early = {k: v for k, v in vars(np).items() if k[:2] != "__"}
np.unique([1]); print(len(early) > 300, *(k for k, v in early.items() if getattr(np, k) is not v))
"""
    assert printed(code) == ["True", "matrix"]


@pytest.mark.parametrize("first", ["", "np.ones(1)"])
@pytest.mark.parametrize(
    "use",
    [
        "import numpy.linalg",
        "from numpy.lib import format",
        "from numpy import *",
        "np.random.default_rng(0)",
        "import scipy.sparse.linalg",
    ],
)
def test_any_other_use_loads_the_rest(first, use):
    shown = "np.linalg.det(np.diag([2.0, 3])), np.matrix.__name__, bool(np.zeros.__doc__)"
    assert printed(f"{first}\n{use}\nprint({shown})") == ["6.0", "matrix", "True"]


def test_a_version_that_was_not_tested_is_imported_whole():
    code = "np.ones(1); print('numpy.lib' in sys.modules)"
    assert printed(code, before="lazy_numpy.TESTED_VERSIONS = ()") == ["True"]
