"""Periodic orbits: closure, single shooting, Floquet multipliers and the least period.

The derivative of the return map is taken by differences of whole orbits, so it is right across a
jump of the field too. Forward and backward differences are both taken, and their disagreement is
the multiplier's error. A negative period follows a cycle in reversed time.
"""

from typing import NamedTuple

import numpy as np
from sympy import primefactors, primerange

from atlas.verification.dynamics import Dynamics
from atlas.verification.orbits import LOOSE, TIGHT, Budget, sampled, stepped
from atlas.verification.outcomes import Refuted, Undecided

# Lengths are in the cycle's own widths (see `widths_of`). Pairs are for (a flow, a map).
ITERATIONS = 7  # of Newton's method
DIFFERENCE = (1e-5, 1e-8)  # the step of a difference quotient
SHORTER = 30.0  # the factor by which a second step is shorter; too high, and rounding shows
CLOSED = (1e-6, 1e-11)  # the residual at which Newton's method has converged
SETTLED = (1e-4, 1e-9)  # and the correction
MARGIN = (1e-3, 1e-5)  # the least error that is allowed a multiplier
REPEATS = (1e-5, 1e-9)  # an orbit that comes this close to itself shifted has that period
OPEN = (1e-2, 1e-5)  # a stored cycle that misses its state by this much does not close
ON_CYCLE = (2e-2, 1e-4)  # a state this near to the polygon of steps is on the cycle
STORED_ERROR = (1e-6, 1e-10)  # that a sound stored state may have
WRONG_PERIOD = 1e-3  # relative
SAFETY = 10.0  # a discrepancy must exceed its estimated error by this factor
ROAMING = 0.5  # the longest Newton step
HOPELESS = 1.5  # a multiplier that further iterations will not bring below 1
THINNEST = 1e-2  # no variable's width is under this share of the widest's, each in its units
STILL = 1e-6  # an orbit that is narrower than this, in units, is at rest
TROUGH = 1e-3  # a population under this share of its peak must close in its own digits
EXTINCT = 1e-9  # unless its peak is under this share of its scale
LONGEST_FACTOR = 32  # a flow's period is tested for being a multiple, by primes up to this
PROMINENT = 0.3  # a maximum that stands out by this share of the range is counted by any rule
_PHASES = np.array([0.0, 0.19, 0.43, 0.71])


class Cycle(NamedTuple):
    period: float  # negative if it was followed backward
    path: np.ndarray  # a row for each step of one lap
    multiplier: float  # the largest non-trivial modulus, in the sense in which it was followed
    error: float

    @property
    def attracts(self) -> bool:
        return self.multiplier + self.error < 1

    @property
    def repels(self) -> bool:
        return self.multiplier - self.error > 1


def widths_of(dynamics: Dynamics, path: np.ndarray) -> np.ndarray:
    """Each variable's range along an orbit, but not so small that rounding could fill it."""
    units = dynamics.units(path[0])
    extent = np.where(dynamics.angles, np.minimum(np.ptp(path, 0), dynamics.turns), np.ptp(path, 0))
    widest = 1.0 if dynamics.is_map else np.clip((extent / units).max(), STILL, 1)
    return np.maximum(extent, THINNEST * widest * units)


def is_still(dynamics: Dynamics, path: np.ndarray) -> bool:
    moves = abs(dynamics.difference(path, path[0])) / dynamics.units(path[0])
    return bool((moves < STILL)[:, ~dynamics.clocks].all())


def gap_to(dynamics: Dynamics, path: np.ndarray, state: np.ndarray, widths: np.ndarray) -> float:
    """The distance from a state to a map's points, or to the polygon of a flow's steps."""
    away = dynamics.difference(state, path) / widths
    if not dynamics.is_map and len(path) > 1:
        sides = np.diff(path, axis=0) / widths
        along = (away[:-1] * sides).sum(axis=1) / ((sides**2).sum(axis=1) + 1e-300)
        away = away[:-1] - np.clip(along, 0, 1)[:, None] * sides
    return float(abs(away).max(axis=1).min())


def shoot(dynamics: Dynamics, state: np.ndarray, period: float, budget: Budget) -> Cycle:
    """The cycle near a guess, with its least period, by Newton's method on the return map."""
    kind, guess = int(dynamics.is_map), period
    path = sampled(dynamics, state, _times(dynamics, period, 256), budget)
    for _ in range(ITERATIONS):
        weights = _weights(dynamics, path, state)
        heading = np.zeros(dynamics.size) if kind else dynamics.rates(state) / weights
        basis = dynamics.tangents(weights, heading)
        end = _after(dynamics, state, period, budget)
        miss = dynamics.difference(end, state) / weights
        derivative, radius, error = _monodromy(dynamics, state, end, period, basis, weights, budget)
        step = np.linalg.lstsq(np.eye(basis.shape[1]) - basis.T @ derivative, basis.T @ miss)[0]
        settled = abs(step).max(initial=0) < SETTLED[kind] or abs(radius - 1) < error
        if abs(miss).max() < CLOSED[kind] + _rounding(state, weights) and settled:
            if (factor := _repeats(dynamics, state, period, weights, budget)) > 1:
                return shoot(dynamics, state, period / factor, budget)
            return Cycle(period, stepped(dynamics, state, period, budget), radius, error)
        if radius > HOPELESS or abs(step).max(initial=0) > ROAMING:
            break
        if not kind:
            period -= heading @ (miss + derivative @ step - basis @ step) / (heading @ heading)
        state = state + weights * (basis @ step)
        if not abs(period / guess - 1) < ROAMING:
            break
    raise Undecided("shooting does not converge")


def closed_lap(dynamics: Dynamics, state: np.ndarray, period: float, budget: Budget) -> np.ndarray:
    """One lap from a stored state, which must be back after the stored period.

    It is refuted only if neither a looser tolerance nor a nudge of the state could explain its
    miss, as they can beside a canard or a saddle.
    """
    kind = int(dynamics.is_map)
    path = stepped(dynamics, state, period, budget)
    widths = widths_of(dynamics, path)
    widths = np.where(abs(path[-1]) < abs(state), _unless_dying(dynamics, path, widths), widths)

    def miss_from(start: np.ndarray, tolerance: float) -> tuple[float, np.ndarray]:
        window = [1.0] if kind else np.linspace(1 - WRONG_PERIOD, 1 + WRONG_PERIOD, 257)
        ends = sampled(dynamics, start, period * np.append(0, window), budget, tolerance)[1:]
        return gap_to(dynamics, ends, state, widths), ends[len(ends) // 2]

    miss, end = miss_from(state, TIGHT)
    if miss < OPEN[kind]:
        return path
    nudge = STORED_ERROR[kind] * dynamics.local_units(state) * dynamics.generic * ~dynamics.pinned
    others = [miss_from(state + way * nudge, LOOSE) for way in (-1, 1)]
    error = max(abs(dynamics.difference(other, end) / widths).max() for _, other in others)
    if min(miss, *(other for other, _ in others)) < SAFETY * error:
        raise Undecided("it is too sensitive to be followed once round")
    raise Refuted(f"it does not close: after one period it is off by {miss:.2g} of its width")


def through(
    dynamics: Dynamics, state: np.ndarray, period: float, lap: np.ndarray, budget: Budget
) -> Cycle:
    """The cycle on which a stored state lies, with the stored period as its least."""
    kind = int(dynamics.is_map)
    path = sampled(dynamics, state, _times(dynamics, period, 64), budget, TIGHT)
    cycle = shoot(dynamics, state if kind else calm_state(dynamics, path), period, budget)
    if not dynamics.is_map and not dynamics.is_clocked and is_still(dynamics, cycle.path):
        raise Undecided("shooting ends on an equilibrium")
    if not (cycle.attracts or cycle.repels):
        raise Undecided(f"its multiplier, {cycle.multiplier:.4g}, cannot be told from 1")
    if (times := round(period / cycle.period)) > 1:
        raise Refuted(f"the stored period is {times} times its least")
    widths = _unless_dying(dynamics, np.vstack([lap, cycle.path]), widths_of(dynamics, cycle.path))
    gap = gap_to(dynamics, cycle.path, state, widths)
    if gap > ON_CYCLE[kind] + SAFETY * STORED_ERROR[kind] / abs(1 - cycle.multiplier):
        raise Refuted(f"the stored state is off the cycle by {gap:.2g} of its width")
    return cycle


def calm_state(dynamics: Dynamics, path: np.ndarray) -> np.ndarray:
    """Of states evenly spaced in time, one of median speed: not in a spike, nor beside a saddle."""
    speeds = abs(np.diff(path, axis=0) / widths_of(dynamics, path)).max(axis=1)
    return path[np.argsort(speeds)[len(speeds) // 2]]


def turns_of(dynamics: Dynamics, cycle: Cycle) -> int:
    """The most turns that an angle, other than a clock, makes in a period."""
    turning = dynamics.angles & ~dynamics.clocks
    turns = abs(cycle.path[-1] - cycle.path[0])[turning] / dynamics.turns[turning]
    return round(turns.max(initial=0))


def loops_of(dynamics: Dynamics, cycle: Cycle) -> range:
    """Every number of loops that a rule for counting them could give."""
    if dynamics.is_map or dynamics.is_clocked:
        count = round(abs(cycle.period) / dynamics.forcing_period)
        return range(count, count + 1)
    if dynamics.equations.phased or dynamics.equations.passive:  # the dropped ones may be counted
        return range(2**16)
    if turns := turns_of(dynamics, cycle):
        return range(turns, turns + 1)
    moving = cycle.path[:, np.ptp(cycle.path, axis=0) > 0].T
    fewest = min((_maxima(values, PROMINENT) for values in moving), default=1)
    return range(fewest, max((_maxima(values, 0.0) for values in moving), default=1) + 1)


def encloses(dynamics: Dynamics, path: np.ndarray, state: np.ndarray) -> bool:
    """Whether a closed curve in a plane winds round a state."""
    widths = widths_of(dynamics, path)
    if gap_to(dynamics, path, state, widths) < ON_CYCLE[0]:
        raise Undecided("an equilibrium is too near to a cycle to be placed")
    places = ((path - state) / widths) @ np.array([1, 1j])
    return bool(abs(np.angle(places[1:] / places[:-1]).sum()) > np.pi)


def _maxima(values: np.ndarray, prominence: float) -> int:
    from scipy.signal import find_peaks  # slow to import

    lap = np.roll(values[:-1], -values[:-1].argmin())
    return len(find_peaks(np.append(lap, lap[0]), prominence=prominence * np.ptp(lap))[0])


def _times(dynamics: Dynamics, period: float, count: int) -> np.ndarray:
    return np.arange(round(period) + 1) if dynamics.is_map else np.linspace(0, period, count + 1)


def _after(dynamics: Dynamics, state: np.ndarray, time: float, budget: Budget) -> np.ndarray:
    return sampled(dynamics, state, np.array([0, time]), budget, TIGHT)[-1]


def _weights(dynamics: Dynamics, path: np.ndarray, state: np.ndarray) -> np.ndarray:
    peak = abs(path).max(axis=0)
    trough = (abs(state) < TROUGH * peak) & (peak > EXTINCT * dynamics.scale) & (state != 0)
    return np.where(dynamics.positive & trough, abs(state) / THINNEST, widths_of(dynamics, path))


def _unless_dying(dynamics: Dynamics, path: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """A variable that is all but 0 may be dying out, and then its own size is no measure."""
    tiny = abs(path - dynamics.offset).max(axis=0) < STILL * dynamics.reference
    dying = tiny & (abs(path[-1]) < abs(path[0]))
    return np.where(dying, np.maximum(widths, THINNEST * dynamics.reference), widths)


def _rounding(state: np.ndarray, weights: np.ndarray) -> float:
    return float(1e3 * (np.spacing(abs(state)) / weights).max())


def _monodromy(
    dynamics: Dynamics,
    state: np.ndarray,
    end: np.ndarray,
    period: float,
    basis: np.ndarray,
    weights: np.ndarray,
    budget: Budget,
) -> tuple[np.ndarray, float, float]:
    """The return map's derivative along `basis`, its spectral radius, and that radius's error.

    A long cycle can stretch a difference beyond the linear range on its way round. So if the error
    hides the stability, a shorter difference is tried too.
    """
    kind, estimates = int(dynamics.is_map), []
    for step in (DIFFERENCE[kind], DIFFERENCE[kind] / SHORTER):
        sides = _derivatives(dynamics, state, end, period, basis * weights[:, None], step, budget)
        sides = [side / weights[:, None] for side in sides]
        derivative = (sides[0] + sides[1]) / 2
        radii = [_radius(basis.T @ each) for each in (derivative, *sides)]
        spread = SAFETY * float(np.ptp(radii)) / 2
        estimates.append((derivative, radii[0], MARGIN[kind] + spread))
        if spread < MARGIN[kind] or abs(radii[0] - 1) > MARGIN[kind] + spread:
            break
    return min(estimates, key=lambda estimate: estimate[2])


def _derivatives(
    dynamics: Dynamics,
    state: np.ndarray,
    end: np.ndarray,
    period: float,
    directions: np.ndarray,
    step: float,
    budget: Budget,
) -> list[np.ndarray]:
    """Forward and backward differences of the state after one period, along each column."""
    return [
        np.reshape(
            [
                dynamics.difference(_after(dynamics, state + h * each, period, budget), end) / h
                for each in directions.T
            ],
            (-1, dynamics.size),
        ).T
        for h in (step, -step)
    ]


def _radius(matrix: np.ndarray) -> float:
    return float(abs(np.linalg.eigvals(matrix)).max(initial=0))


def _repeats(
    dynamics: Dynamics, state: np.ndarray, period: float, weights: np.ndarray, budget: Budget
) -> int:
    """A prime number of times that the orbit repeats within `period`, or 1."""
    if dynamics.is_map or dynamics.is_clocked:
        primes = primefactors(round(abs(period) / dynamics.forcing_period))
    else:
        primes = list(primerange(LONGEST_FACTOR))
    if not primes:
        return 1
    phases = np.round(_PHASES * period) / period if dynamics.is_map else _PHASES
    shares, where = np.unique(
        phases + np.append(0, 1 / np.array(primes))[:, None], return_inverse=True
    )
    states = sampled(dynamics, state, period * shares, budget, TIGHT)[
        where.reshape(-1, len(phases))
    ]
    widths = np.maximum(weights, widths_of(dynamics, states.reshape(-1, dynamics.size)))
    gaps = abs(dynamics.difference(states[1:], states[0]) / widths).max(axis=(1, 2))
    moving = dynamics.is_map or dynamics.is_clocked or not is_still(dynamics, states[:, 0])
    return int(primes[gaps.argmin()]) if moving and gaps.min() < REPEATS[dynamics.is_map] else 1
