"""What the graph of dependences shows: which variables feed nothing back."""

from functools import cache

import numpy as np
import sympy as sp

from atlas.model.analysis.algebra import affine_slopes
from atlas.model.system import System


def changes(system: System) -> tuple[sp.Expr, ...]:
    """Each variable's rate; for a map, its next value less its present one."""
    pairs = zip(system.rates, system.state, strict=True)
    return tuple(rate - x if system.kind == "map" else rate for rate, x in pairs)


def influence(system: System) -> np.ndarray:
    """Entry (i, j) is true if variable j affects variable i, at once or through others."""
    present = [change.free_symbols for change in changes(system)]
    reach = np.array([[x in symbols for x in system.state] for symbols in present])
    for k in range(system.size):  # Warshall's transitive closure
        reach |= reach[:, [k]] & reach[[k]]
    return reach


@cache
def followers(system: System) -> np.ndarray:
    """The variables that lie in no feedback loop through another, and drive none that does."""
    reach = influence(system)
    in_loop = (reach & reach.T).sum(axis=1) > 1
    return ~(in_loop | reach[in_loop].any(axis=0))


def accumulators(system: System, eligible: np.ndarray) -> np.ndarray:
    """The passive variables: integrals of the others, and linear read-outs of such integrals.

    An integral does not affect its own rate, so it has no value of its own to return to. It
    freezes anywhere or grows for ever, whatever the others do. Only `eligible` variables count.
    """
    reach, rates = influence(system), changes(system)
    integrals = ~reach.diagonal()
    relaxes = [
        bool(slopes := affine_slopes(rate, [x])) and not slopes[x].has(*system.state)
        for rate, x in zip(rates, system.state, strict=True)
    ]
    harmless = eligible & followers(system) & (integrals | relaxes)
    sources = integrals & harmless & ~reach[~harmless].any(axis=0)
    return sources | reach[:, sources].any(axis=1)
