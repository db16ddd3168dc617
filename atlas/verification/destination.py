"""Whether a given start ends where the store says.

The end of an orbit can depend on rounding, as it does after a chaotic transient. So another end
refutes the store only if neighbouring starts, followed at a looser tolerance, keep to the same way.
"""

import numpy as np

from atlas.census.labels import AttractorKind as Kind
from atlas.verification import cycles
from atlas.verification.attractors import Limit, period_of
from atlas.verification.claims import StoredSet
from atlas.verification.dynamics import Dynamics
from atlas.verification.fate import Fate, fate_of, time_scale
from atlas.verification.omissions import aperiodic_limit
from atlas.verification.orbits import LOOSE, TIGHT, Budget, Escaped, sampled
from atlas.verification.outcomes import Refuted, Undecided, coordinates

BUDGET = 150_000  # evaluations
APERIODIC_BUDGET = 30_000  # the same, if the orbit is not expected to settle
NUDGE = 1e-4  # of the start, in local units: more than the census's own errors
TOGETHER = 0.05  # orbits that are this near, in units, for nine tenths of the time keep one way
LAST_SEGMENT = 5.0  # the segment in which an orbit escapes ends within so many times its start
SAME_MEMBER = 1e-2  # of a family of equilibria, in units


def _end_of(dynamics: Dynamics, start: np.ndarray, expected: list[StoredSet]) -> Fate:
    """An aperiodic end has the kind TORUS or CHAOS, and two corners for its path."""
    aperiodic = any(each.kind in (Kind.TORUS, Kind.CHAOS) for each in expected)
    fate = fate_of(dynamics, start, Budget(APERIODIC_BUDGET if aperiodic else BUDGET))
    assert fate is not None
    if fate.kind == Kind.NONE:
        if (limit := aperiodic_limit(dynamics, fate.path[-1])) is None:
            raise Undecided("its orbit had not settled when the budget of steps was spent")
        return Fate(limit.kind, limit.path, fate.elapsed)
    outside = dynamics.excess(fate.path.min(axis=0), fate.path.max(axis=0)) > SAME_MEMBER
    if outside and any(each.kind == Kind.ESCAPE for each in expected):
        return fate._replace(kind=Kind.ESCAPE)
    return fate


def check(dynamics: Dynamics, start: np.ndarray, expected: list[StoredSet]) -> Fate:
    """The end of the orbit, which must be one of the `expected`."""
    fate = _end_of(dynamics, start, expected)
    for each in expected:
        if _matches(dynamics, fate, each):
            return fate
    if fate.kind in (Kind.TORUS, Kind.CHAOS):
        raise Undecided("its orbit is still aperiodic, which may be a transient")
    if not _is_robust(dynamics, start, fate):
        raise Undecided(f"its orbit ends at {fate.words}, but that may depend on rounding")
    place = "" if fate.kind == Kind.ESCAPE else f", through {coordinates(fate.path[0])}"
    raise Refuted(f"its orbit ends at {fate.words}{place}, which is not the stored end")


def _matches(dynamics: Dynamics, fate: Fate, stored: StoredSet) -> bool:
    if fate.kind != stored.kind:
        return False
    if fate.kind == Kind.ESCAPE:
        return True
    if fate.cycle and abs(fate.cycle.period / period_of(dynamics, stored) - 1) > SAME_MEMBER:
        return False
    if not np.isfinite(stored.state).all():  # only the labels were kept
        return True
    if fate.root:
        units = dynamics.lenient_units(stored.state, fate.root.state)
        gap = abs(dynamics.difference(stored.state, fate.root.state) / units).max()
        return bool(gap < SAME_MEMBER)
    state = stored.state if fate.cycle else fate.path.mean(axis=0)
    own = Limit(fate.kind, fate.path if fate.cycle else np.array([stored.low, stored.high]))
    return own.holds(dynamics, state)


def _escapes_as_soon(dynamics: Dynamics, start: np.ndarray, fate: Fate) -> bool:
    """At a tighter tolerance. An error can carry x' = -x² below 0, but a lesser one later."""
    end = LAST_SEGMENT * fate.elapsed + time_scale(dynamics, start)
    try:
        sampled(dynamics, start, np.array([0, end]), Budget(4 * BUDGET), TIGHT)
    except Undecided as outcome:
        return isinstance(outcome, Escaped)
    return False


def _is_robust(dynamics: Dynamics, start: np.ndarray, fate: Fate) -> bool:
    in_family = fate.root is not None and not fate.root.is_hyperbolic
    if not (fate.attracts or in_family or fate.kind == Kind.ESCAPE):
        return False
    if fate.kind == Kind.ESCAPE and not _escapes_as_soon(dynamics, start, fate):
        return False
    units = dynamics.local_units(start)
    basis = dynamics.tangents(units)
    step = NUDGE * units * (basis @ dynamics.generic[: basis.shape[1]]) * ~dynamics.clocks
    step *= (start != dynamics.lower) & (start != dynamics.upper)
    times = np.linspace(0, fate.elapsed, 1 + (round(fate.elapsed) if dynamics.is_map else 512))
    for nudged in (start - step, start + step):
        other = fate_of(dynamics, nudged, Budget(BUDGET), tolerance=LOOSE)
        if other is None or other.kind != fate.kind:
            return False
        if fate.kind != Kind.ESCAPE:
            widths = np.maximum(cycles.widths_of(dynamics, fate.path), dynamics.units(fate.path[0]))
            if cycles.gap_to(dynamics, fate.path, other.path[0], widths) > SAME_MEMBER:
                return False
        try:
            paths = sampled(dynamics, np.array([start, nudged]), times, Budget(4 * BUDGET))
        except Escaped:
            return False
        gaps = abs(dynamics.difference(paths[:, 0], paths[:, 1]) / dynamics.units(paths[:, 0]))
        if np.quantile(gaps.max(axis=1), 0.9) > TOGETHER:
            return False
    return True
