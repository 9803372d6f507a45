"""Every option, declared once. The keyword parser, `loqo -=` and the manual come from here."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from loqo_ampl._base.errors import OptionError
from loqo_ampl._options.domains import (
    Boolean,
    Choice,
    Domain,
    Flag,
    Integer,
    Name,
    OrAutomatic,
    Real,
)

_COUNT = Integer(0)
_FLAG = Flag()
_POSITIVE = Real("(0, inf)")
_NONNEGATIVE = Real("[0, inf)")


class Preset(NamedTuple):
    """A flag that stands for one value of an option, as `max` does for sense="max"."""

    names: tuple[str, ...]
    value: str
    text: str


class Declaration(NamedTuple):
    """How a field of `Options` appears as a keyword."""

    domain: Domain
    text: str
    aliases: tuple[str, ...] = ()
    presets: tuple[Preset, ...] = ()
    presets_only: bool = False  # the field's own name is no keyword


def _option(default: object, domain: Domain, text: str, **more: Any) -> Any:
    """A field of `Options`. A default of None leaves the choice to the solver."""
    domain = OrAutomatic(domain) if default is None else domain
    return field(default=default, metadata={"declaration": Declaration(domain, text, **more)})


@dataclass(frozen=True, kw_only=True, repr=False)  # each method slows every start
class Options:
    """The settings of one solve. Values are converted and checked on construction."""

    # When to stop
    iterlim: int | None = _option(
        None,
        _COUNT,
        "iteration limit; auto is 500 for method=paper, else 3000",
        aliases=("maxit", "max_iter"),
    )
    timlim: float = _option(math.inf, Real("[0, inf]"), "time limit, in seconds of wall time")
    sigfig: int = _option(8, _COUNT, "digits on which the primal and dual objectives must agree")
    inftol: float = _option(1e-6, _POSITIVE, "tolerance on primal and dual infeasibility")
    constr_viol_tol: float = _option(
        1e-4, _POSITIVE, "most violation of a row in its own units; one under 1e-6 also sets inftol"
    )
    inftol2: float = _option(
        1e5,
        Real("(0, inf]"),
        "growth beyond the data that starts the test for infeasibility or unboundedness",
    )

    # The model
    objno: int = _option(1, _COUNT, "the objective to use, counted from 1; 0 means none")
    sense: Literal["min", "max"] | None = _option(
        None,
        Choice("min", "max"),
        "overrides the model's sense",
        presets=(
            Preset(("max", "maximize"), "max", "maximise, whatever the model says"),
            Preset(("min", "minimize"), "min", "minimise, whatever the model says"),
        ),
        presets_only=True,
    )
    convex: bool = _option(False, _FLAG, "promise that the model is convex")
    lp_only: bool = _option(False, _FLAG, "never form the Hessian")
    kinks: bool = _option(True, Boolean(), "0: do not reformulate abs, min, max, norms and if")
    penalty: float = _option(1.0, _POSITIVE, "first weight of the complementarity penalty")

    # The start
    ignore_initsol: bool = _option(False, _FLAG, "discard the primal and dual guesses")
    zero_initsol: bool = _option(False, _FLAG, "start at x = 0, and keep the dual guess")
    warm_start_init_point: bool = _option(
        True, Boolean(), "0: discard the dual guesses, and keep the primal one"
    )
    bndpush: float | None = _option(
        None, _POSITIVE, "initial size of the slacks; under method=auto, relative to their bounds"
    )
    honor_bnds_init: bool = _option(False, Boolean(), "1: start within the variables' bounds")
    multistart: int = _option(0, _COUNT, "number of starting points to try; 0 means off")
    seed: int = _option(0, _COUNT, "seed of the random starting points")

    # The method
    method: Literal["paper", "auto"] = _option(
        "auto", Choice("paper", "auto"), "paper: the published algorithm; auto: the strongest here"
    )
    hessian: Literal["exact", "lbfgs"] = _option(
        "exact",
        Choice("exact", "lbfgs"),
        "exact: the model's second derivatives; lbfgs: limited-memory BFGS in their place",
    )
    honor_bnds: bool | None = _option(
        None, Boolean(), "0: iterates of method=paper may leave the variables' bounds"
    )
    mufactor: float | None = _option(
        None,
        _NONNEGATIVE,
        "factor in LOQO's barrier parameter; under method=auto it selects that rule",
    )
    pred_corr: bool | None = _option(None, Boolean(), "0: predictor only; 1: predictor-corrector")
    steplen: float | None = _option(
        None,
        Real("(0, 1)"),
        "fraction of the step to the boundary; auto is 0.95 for method=paper, else adaptive",
    )

    # Linear algebra
    factorization: Literal["auto", "qdldl", "supernodal"] = _option(
        "auto", Choice("auto", "qdldl", "supernodal"), "the code that factors the KKT matrix"
    )
    ordering: Literal["auto", "mindeg", "minfill", "dissection", "none"] = _option(
        "auto",
        Choice("auto", "mindeg", "minfill", "dissection", "none"),
        "the fill-reducing order; auto takes the one that predicts the least work",
        presets=(
            Preset(("mindeg",), "mindeg", "same as ordering=mindeg"),
            Preset(("minlocfil",), "minfill", "same as ordering=minfill"),
            Preset(("noreord",), "none", "same as ordering=none"),
        ),
    )
    dense: int | None = _option(None, _COUNT, "a column with more nonzeros is ordered last")
    epsdiag: float | None = _option(
        None, _NONNEGATIVE, "least regularisation of the equilibrated KKT matrix"
    )
    threads: int | None = _option(
        None, Integer(1), "threads to factor and evaluate; auto is every core the process may use"
    )

    # Sensitivities, under sIPOPT's names
    run_sens: bool = _option(
        False, _FLAG, "estimate the solution at the suffix sens_state_value_1; in Python, derive it"
    )
    n_sens_steps: int = _option(1, _COUNT, "the number of such estimates, each from the solution")
    sens_boundcheck: bool = _option(False, _FLAG, "let an estimate change the active set")
    compute_red_hessian: bool = _option(
        False, _FLAG, "print the inverse reduced Hessian of the variables with a suffix red_hessian"
    )
    rh_eigendecomp: bool = _option(False, _FLAG, "print its eigenvalues too")

    # Output
    outlev: int = _option(
        0,
        _COUNT,
        "0: the solve message; 1: and the size; 2: and the iteration table; 3: with lambda and mu",
        aliases=("verbose",),
    )
    timing: int = _option(0, Integer(0, 3), "report times on 1: stdout; 2: stderr; 3: both")
    version: bool = _option(False, _FLAG, "put the full version in the solve message")
    wantsol: int = _option(
        0,
        Integer(0, 15),
        "without -AMPL, the sum of 1: write the .sol; 2: print x; 4: print y; 8: no message",
    )

    # MPS files
    mps: bool = _option(False, _FLAG, "read an MPS file, as -m does")
    obj: str = _option("", Name(), "MPS: the objective row; by default the first")
    rhs: str = _option("", Name(), "MPS: the set of right-hand sides; by default the first")
    ranges: str = _option("", Name(), "MPS: the set of ranges; by default the first")
    bounds: str = _option("", Name(), "MPS: the set of bounds; by default the first")

    def __post_init__(self) -> None:
        for name, declaration in DECLARATIONS.items():
            if (value := getattr(self, name)) is not getattr(Options, name):  # a default is sound
                object.__setattr__(self, name, checked_value(name, declaration.domain, value))

    @property
    def uses_hessian(self) -> bool:
        return self.hessian == "exact" and not self.lp_only

    def maximizes(self, as_written: bool) -> bool:
        """`max` and `min` override the model's own sense."""
        return as_written if self.sense is None else self.sense == "max"


DECLARATIONS: dict[str, Declaration] = {
    option.name: option.metadata["declaration"] for option in fields(Options)
}

# LOQO's keywords that mean nothing here, each with the reason. They are accepted, with a notice.
INERT_KEYWORDS: dict[str, tuple[Domain, str]] = {
    "sdp": (_FLAG, "a semidefinite program is solved as any other model"),
    "epsnum": (_NONNEGATIVE, "dependent rows are regularised, not dropped"),
    "epssol": (_NONNEGATIVE, "dependent rows are regularised, not dropped"),
    "stablty": (Real("[-inf, inf]"), "the ordering looks at sparsity alone"),
    "primal": (_FLAG, "the ordering favours neither side"),
    "dual": (_FLAG, "the ordering favours neither side"),
}


def checked_value(keyword: str, domain: Domain, value: object) -> object:
    """Converts `value`, or raises an `OptionError` that says what `keyword` takes."""
    try:
        return domain.convert(value)
    except ValueError:
        raise OptionError(f'{keyword} must be {domain.description}, not "{value}"') from None
