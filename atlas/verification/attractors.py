"""Whether a stored attractor or cycle exists, attracts, and is of the stored kind."""

from typing import NamedTuple

import numpy as np

from atlas.census.labels import AttractorKind as Kind
from atlas.verification import cycles, equilibria, neutral
from atlas.verification.aperiodic import SIGMAS, Exponent, Pair
from atlas.verification.claims import StoredSet
from atlas.verification.cycles import Cycle
from atlas.verification.dynamics import Dynamics
from atlas.verification.fate import Fate, fate_of, time_scale
from atlas.verification.orbits import Budget, Escaped
from atlas.verification.outcomes import Refuted, Undecided

CYCLE_BUDGET = 600_000  # evaluations
GLANCE = 12_000  # evaluations in which an orbit is watched for settling
ROUND = 16_000  # evaluations between two looks at an exponent
ROUNDS = 16  # at most
TORUS_ROUNDS = 4  # for which an exponent must stay 0
WITNESSES = 3  # orbits from beside an aperiodic set that must all contradict it
BESIDE = 1e-8  # how far beside, in local units
WRONG_EXPONENT = 3.0  # the factor by which a stored exponent may differ, beyond the error bar
DECISIVE_GROWTH = 100.0  # e-folds of separation that no torus shows, however it is sheared
WRONG_MULTIPLIER = 0.1
WRONG_RANGE = 0.1  # of a set's width


class Limit(NamedTuple):
    """A set that was stored or found, as far as it is needed to recognise an orbit on it."""

    kind: Kind
    path: np.ndarray  # a root, one lap, or the two corners of an aperiodic set
    cycle: Cycle | None = None
    state: np.ndarray | None = None  # on an aperiodic set

    def holds(self, dynamics: Dynamics, state: np.ndarray) -> bool:
        if self.kind >= Kind.TORUS:
            low, high = self.path
            margin = WRONG_RANGE * cycles.widths_of(dynamics, np.nan_to_num(self.path))
            return not ((state < low - margin) | (state > high + margin))[~dynamics.angles].any()
        if len(self.path) == 1:
            return dynamics.distance(state, self.path[0]) < 10 * equilibria.DISPLACED
        widths = cycles.widths_of(dynamics, self.path)
        return cycles.gap_to(dynamics, self.path, state, widths) < cycles.ON_CYCLE[dynamics.is_map]


def check(
    dynamics: Dynamics, stored: StoredSet, limits: list[Limit], stability: str | None
) -> None:
    """Add the set to `limits` once it is located, even if its stability then stays undecided.

    `stability` is "stable", "unstable", "backward" (it attracts in reversed time), "end" (of a
    given start: stable, or else neutral) or None for any.
    """
    if not np.isfinite(stored.state).all():
        raise Refuted("it has no state")
    _check_range(dynamics, stored, stored.state, stored.state, exact=False)
    if stored.kind == Kind.EQUILIBRIUM and not dynamics.is_clocked:
        limits.append(Limit(stored.kind, stored.state[None]))
        root = _hyperbolic_root(dynamics, stored.state, must_attract=stability == "stable")
        _check_stability(root.attracts, stability, f"it has {root.unstable} unstable directions")
    elif stored.kind <= Kind.CYCLE:
        _check_cycle(dynamics, stored, limits, stability)
    else:
        limits.append(Limit(stored.kind, np.array([stored.low, stored.high])))
        _check_aperiodic(dynamics, stored)


def _hyperbolic_root(dynamics: Dynamics, state: np.ndarray, must_attract: bool) -> equilibria.Root:
    try:
        root = equilibria.root_at(dynamics, state)
        if not root.is_hyperbolic:
            raise Undecided("it is not hyperbolic to within the accuracy of its eigenvalues")
    except Undecided:
        if must_attract and neutral.repels(dynamics, state):
            raise Refuted("it is not stable: orbits from beside it end far away") from None
        raise
    return root


def period_of(dynamics: Dynamics, stored: StoredSet) -> float:
    """In units of time, or in iterations."""
    if stored.kind == Kind.EQUILIBRIUM:
        return dynamics.forcing_period
    return stored.period * (dynamics.forcing_period if dynamics.equations.is_forced else 1)


def _check_stability(attracts: bool, stability: str | None, evidence: str) -> None:
    if stability is not None and attracts == (stability == "unstable"):
        raise Refuted(f"it is {'stable' if stability == 'unstable' else 'not stable'}: {evidence}")


def _check_cycle(
    dynamics: Dynamics, stored: StoredSet, limits: list[Limit], stability: str | None
) -> None:
    budget, sense = Budget(CYCLE_BUDGET), -1 if stability == "backward" else 1
    period = period_of(dynamics, stored)
    if not 0 < period < np.inf or (dynamics.is_map and period % 1):
        raise Refuted(f"{period:g} is no period")
    try:
        lap = cycles.closed_lap(dynamics, stored.state, sense * period, budget)
    except Escaped:
        if all(
            _escapes(dynamics, each, sense * period) for each in _beside(dynamics, stored.state)
        ):
            raise Refuted("its orbit escapes within one period") from None
        raise
    limits.append(Limit(stored.kind, lap))
    if stored.kind == Kind.CYCLE and not dynamics.is_clocked and cycles.is_still(dynamics, lap):
        root = equilibria.root_at(dynamics, stored.state)
        if root.is_hyperbolic and equilibria.are_same(dynamics, root.state, stored.state):
            raise Refuted("it is an equilibrium")
    cycle = cycles.through(dynamics, stored.state, sense * period, lap, budget)
    limits[-1] = Limit(stored.kind, cycle.path, cycle)
    evidence = f"its multiplier is {np.float64(cycle.multiplier) ** sense:.4g}"
    _check_stability(cycle.attracts, stability, evidence)
    claimed = np.float64(abs(stored.multiplier)) ** sense
    if abs(cycle.multiplier - claimed) > WRONG_MULTIPLIER + cycle.error:
        raise Refuted(f"{evidence}, and not {stored.multiplier:.4g}")
    swing = np.ptp(cycle.path, axis=0) / dynamics.units(stored.state) * ~dynamics.clocks
    if stored.kind == Kind.EQUILIBRIUM and swing.max() > equilibria.DISPLACED:
        raise Refuted("it is a cycle")
    loops = cycles.loops_of(dynamics, cycle)
    if stored.kind == Kind.CYCLE and 0 < stored.loops < 2**16 - 1 and stored.loops not in loops:
        raise Refuted(f"it has {loops[0]} loops, and not {stored.loops:g}")
    _check_range(dynamics, stored, cycle.path.min(axis=0), cycle.path.max(axis=0), exact=True)


def _escapes(dynamics: Dynamics, state: np.ndarray, time: float) -> bool:
    try:
        cycles.closed_lap(dynamics, state, time, Budget(CYCLE_BUDGET))
    except (Undecided, Refuted) as outcome:
        return isinstance(outcome, Escaped)
    return False


def _check_range(
    dynamics: Dynamics, stored: StoredSet, low: np.ndarray, high: np.ndarray, exact: bool
) -> None:
    """The stored range must be this one if `exact`, and must otherwise come near to it."""
    units = dynamics.lenient_units(stored.state, (low + high) / 2)
    units = np.maximum(units, dynamics.reference * (abs(high) < cycles.STILL * dynamics.reference))
    widths = np.fmax(np.fmax(high - low, stored.high - stored.low), cycles.THINNEST * units)
    if exact:
        gap = np.fmax(abs(low - stored.low), abs(high - stored.high)) / WRONG_RANGE
    else:  # a rare burst can take an aperiodic orbit well beyond the range that was seen
        gap = np.fmax(low - stored.high, stored.low - high)
        gap /= WRONG_RANGE if stored.kind <= Kind.CYCLE else 1
    for i in np.flatnonzero((gap > widths) & ~dynamics.angles):
        raise Refuted(
            f"{dynamics.equations.names[i]} runs from {low[i]:.6g} to {high[i]:.6g} on it, "
            f"and not from {stored.low[i]:.6g} to {stored.high[i]:.6g}"
        )


def _beside(dynamics: Dynamics, state: np.ndarray) -> list[np.ndarray]:
    units = dynamics.local_units(state)
    basis = dynamics.tangents(units)
    ways = np.cos(np.outer(1 + np.arange(WITNESSES), 1 + 2.4 * np.arange(basis.shape[1])))
    return list(state + BESIDE * units * (ways @ basis.T) * ~dynamics.clocks)


def _check_aperiodic(dynamics: Dynamics, stored: StoredSet) -> None:
    """A refutation stands only if several orbits from beside the stored state each give one."""
    reasons = []
    for start in _beside(dynamics, stored.state):
        try:
            _watch(dynamics, stored, start)
        except Refuted as refutation:
            reasons.append(str(refutation))
        else:
            if reasons:
                raise Undecided(f"of two orbits on it, one stays, and of the other {reasons[0]}")
            return
    raise Refuted(reasons[0])


def _watch(dynamics: Dynamics, stored: StoredSet, start: np.ndarray) -> None:
    pair, budget = Pair(dynamics, start, time_scale(dynamics, start)), Budget(2 * ROUNDS * ROUND)
    for round_ in range(1, ROUNDS + 1):
        try:
            exponent = pair.advance(ROUND, budget)
        except Escaped:
            raise Refuted("the orbit escapes") from None
        if stored.kind == Kind.CHAOS and exponent.is_positive and _fits(exponent, stored.exponent):
            return _check_range(dynamics, stored, pair.low, pair.high, exact=False)
        if not exponent.is_positive and round_ in (TORUS_ROUNDS, ROUNDS):
            _check_unsettled(fate_of(dynamics, pair.state, Budget(round_ * GLANCE)))
        if stored.kind == Kind.TORUS and round_ >= TORUS_ROUNDS:
            if exponent.is_positive and exponent.growth > DECISIVE_GROWTH:
                raise Refuted(f"the orbit is chaotic, with {_words(exponent)}")
            if exponent.is_zero:
                return _check_range(dynamics, stored, pair.low, pair.high, exact=False)
    expected = stored.exponent * exponent.duration
    if stored.kind == Kind.CHAOS and (
        exponent.is_positive or (exponent.is_zero and expected > 3 * DECISIVE_GROWTH)
    ):
        raise Refuted(f"the orbit has {_words(exponent)}, and not {stored.exponent:.3g}")
    raise Undecided(f"{_words(exponent)} decides nothing")


def _check_unsettled(fate: Fate | None) -> None:
    if fate and (fate.attracts or fate.kind == Kind.ESCAPE):
        raise Refuted(f"the orbit ends at {fate.words}")


def _fits(exponent: Exponent, stored: float) -> bool:
    margin = SIGMAS * exponent.error
    low, high = (
        (exponent.value - margin) / WRONG_EXPONENT,
        (exponent.value + margin) * WRONG_EXPONENT,
    )
    return not (stored < low or stored > high)


def _words(exponent: Exponent) -> str:
    return f"an exponent of {exponent.value:.3g} ± {exponent.error:.1g}"
