"""The retries of method=auto, and how each differs from the first attempt."""

from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple

Changes = Mapping[str, Any]  # to the `Tuning`


class Retry(NamedTuple):
    changes: Changes
    from_incumbent: bool = False  # begin at the best point so far, not at the guess
    radius: float = 0.0  # of a random move from there, relative to each variable
    rescaled: bool = False  # each variable and function is measured by its value there
    elastic_weight: float = 0.0  # 0 keeps the rows rigid


_PLAIN = {"mehrotra_start": False}
MONOTONE = _PLAIN | {"adaptive_mu": False}
_EXACT = {"dual_regularization": False, "multiplier_reset": False}
_REGULARIZED = {"first_regularization": 1e-4, "relative_perturbation": False, "most_stretch": inf}
_UNPROJECTED = {"projected_search": False}  # a projection can leap into a cusp on a bound
NEARBY = _PLAIN | {"bound_push": 1e-4, "first_product": 1e-4}  # keeps what has been reached

# Each cures a kind of failure that the others leave. After each round the most promising attempt
# so far goes on for a while, since it may only have been slow.
ROUNDS = (
    (
        # The feasible set is thin, and the multipliers take too long to grow to their size.
        Retry(_EXACT | {"first_multiplier": 1e5}),
        # The iterates have moved so far that the units of the start are wrong.
        Retry(NEARBY | _EXACT, from_incumbent=True, rescaled=True),
        # The rows leave no interior, or the steps jam.
        Retry(_PLAIN | _REGULARIZED, from_incumbent=True, elastic_weight=1e3),
    ),
    (
        # Mu fell too soon.
        Retry(MONOTONE | _EXACT),
        Retry(MONOTONE | _REGULARIZED, elastic_weight=1e3),
        # The start is symmetric or singular, or leads to a local minimum of the violation.
        Retry(_PLAIN | _REGULARIZED, radius=1.0, elastic_weight=1e2),
        Retry(_REGULARIZED, radius=10.0),
        Retry(_PLAIN | _REGULARIZED, radius=0.1),
    ),
    (
        Retry(_PLAIN | _REGULARIZED | _UNPROJECTED, radius=10.0, elastic_weight=1e2),
        Retry(_REGULARIZED, radius=100.0),
    ),
)
