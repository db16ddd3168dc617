"""Whether an equilibrium that is not hyperbolic repels some of its neighbours.

Its eigenvalues cannot confirm that it attracts, but orbits can show that it does not.
"""

from contextlib import suppress

import numpy as np

from atlas.census.labels import AttractorKind as Kind
from atlas.verification.dynamics import Dynamics
from atlas.verification.fate import fate_of
from atlas.verification.orbits import Budget
from atlas.verification.outcomes import Undecided

OFFSETS = (1e-2, 1e-3, 1e-4)  # in units: orbits from all these distances must leave
LEFT = 0.1  # in units: an orbit that ends so far away has left
BUDGET = 20_000  # evaluations from each start


def repels(dynamics: Dynamics, state: np.ndarray) -> bool:
    """Whether orbits leave it from either side along its most nearly neutral direction."""
    units = dynamics.units(state)
    basis = dynamics.tangents(units)
    jacobian = dynamics.linearised(state)[1] - dynamics.is_map * np.eye(dynamics.size)
    matrix = basis.T @ (jacobian * units / units[:, None]) @ basis
    if not (matrix.size and np.isfinite(matrix).all()):
        return False
    direction = units * (basis @ np.linalg.svd(matrix)[2][-1])
    return any(
        all(_leaves(dynamics, state, state + way * offset * direction) for offset in OFFSETS)
        for way in (-1, 1)
    )


def _leaves(dynamics: Dynamics, state: np.ndarray, start: np.ndarray) -> bool:
    if not dynamics.holds(start[None]):
        return False
    start = np.clip(start, dynamics.lower, dynamics.upper)
    with suppress(Undecided):
        fate = fate_of(dynamics, start, Budget(BUDGET))
        if fate and fate.attracts:
            return dynamics.distance(fate.path[0], state) > LEFT
        # Rounding can carry an orbit that has come back across the equilibrium, and off beyond it.
        if fate and fate.kind == Kind.ESCAPE:
            return dynamics.distance(fate.path[-1], state) >= dynamics.distance(start, state)
    return False
