"""Where an orbit ends: it is followed in ever longer segments until that can be shown."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from atlas.census.labels import AttractorKind as Kind
from atlas.verification import cycles, equilibria
from atlas.verification.cycles import Cycle
from atlas.verification.dynamics import Dynamics
from atlas.verification.equilibria import Root
from atlas.verification.orbits import ORDINARY, Budget, Escaped, Spent, sampled
from atlas.verification.outcomes import Undecided

SEGMENTS = 80  # enough to outgrow any ratio of time scales that float64 can hold
FIRST_SEGMENT = 10.0  # in units of the fastest time scale at the start
FIRST_ITERATIONS = 64
IDLE = 400  # a segment of fewer evaluations is followed by one four times as long, not twice
SAMPLES = (256, 2**15)  # of a segment: at least, and at most
SLOWING = 1e-2  # an orbit that moves less than this, in units, may be near an equilibrium
ARRIVED = 1e-4  # one this near to a stable equilibrium has reached it
STUCK = 1e-12  # one this near to any other is on it
RECURRENT = 2e-2  # returns this close, in the orbit's widths, are worth shooting from
INTERPOLATION = 2e-3  # the error of such a return
ATTEMPTS = 2  # at shooting, after each segment
SHOOTING = 200_000  # evaluations for all of an orbit's attempts


class Fate(NamedTuple):
    """`kind` is NONE if the orbit was still moving when it was last seen."""

    kind: Kind
    path: np.ndarray  # the last segment
    elapsed: float
    root: Root | None = None
    cycle: Cycle | None = None

    @property
    def attracts(self) -> bool:
        limit = self.root or self.cycle
        return limit is not None and limit.attracts

    @property
    def words(self) -> str:
        if self.cycle:
            return f"a cycle of period {abs(self.cycle.period):.6g}"
        return "an equilibrium" if self.root else "infinity"


def fate_of(
    dynamics: Dynamics,
    start: np.ndarray,
    budget: Budget,
    *,
    sense: int = 1,
    tolerance: float = ORDINARY,
    is_known: Callable[[np.ndarray], bool] | None = None,
) -> Fate | None:
    """None if the orbit comes to a state that `is_known`. A `sense` of -1 reverses time."""
    duration, count = time_scale(dynamics, start), SAMPLES[0]
    path, elapsed, shooting = start[None], 0.0, Budget(SHOOTING)
    for _ in range(SEGMENTS):
        before = budget.left
        times = np.linspace(
            0, sense * duration, 1 + (round(duration) if dynamics.is_map else count)
        )
        try:
            path = sampled(dynamics, dynamics.shortest(path[-1]), times, budget, tolerance)
        except Escaped:
            return Fate(Kind.ESCAPE, path, elapsed)
        except Spent:
            break
        elapsed += duration
        if is_known and is_known(path[-1]):
            return None
        if root := _rest(dynamics, path, sense):
            return Fate(Kind.EQUILIBRIUM, root.state[None], elapsed, root=root)
        for state, period in _recurrences(dynamics, path, times[1]):
            with suppress(Undecided):
                cycle = cycles.shoot(dynamics, state, period, shooting)
                if (kind := _kind_of(dynamics, cycle, state)) is not None:
                    if kind is Kind.EQUILIBRIUM and dynamics.is_map:
                        root = equilibria.classified(dynamics, cycle.path[0])
                        return Fate(kind, cycle.path, elapsed, root=root)
                    return Fate(kind, cycle.path, elapsed, cycle=cycle)
        work = before - budget.left
        duration *= 4 if work < IDLE else min(2, max(1, budget.left // max(work, 1) - 1))
        count = int(np.clip(2 * work, *SAMPLES))
    return Fate(Kind.NONE, path, elapsed)


def time_scale(dynamics: Dynamics, state: np.ndarray) -> float:
    """A time in which an orbit from `state` does something, but not much."""
    if dynamics.is_map:
        return FIRST_ITERATIONS
    if dynamics.is_clocked:
        return 4 * dynamics.forcing_period
    speed = abs(dynamics.rough_eigenvalues(state)).max()
    speed = speed or abs(dynamics.rates(state) / dynamics.units(state)).max()
    return float(FIRST_SEGMENT / speed) if speed > 0 else 1.0


def _rest(dynamics: Dynamics, path: np.ndarray, sense: int) -> Root | None:
    """The equilibrium at which a segment ends."""
    end, late = path[-1], path[-len(path) // 4 :]
    moved = abs(dynamics.difference(late, end) / dynamics.units(end)).max()
    if dynamics.is_clocked or moved > SLOWING:
        return None
    rough = equilibria.near(dynamics, end) if moved > ARRIVED else end
    if rough is None or dynamics.distance(end, rough) > ARRIVED:
        return None
    state = equilibria.polished(dynamics, rough)
    if state is None and moved < STUCK:  # on a line of equilibria, unless it only creeps
        residual, jacobian = dynamics.linearised(end)
        state = (
            end if (abs(residual) <= STUCK * (abs(jacobian) @ dynamics.units(end))).all() else None
        )
    if state is None or dynamics.distance(end, state) > ARRIVED:
        return None
    root = equilibria.classified(dynamics, state)
    if root.is_hyperbolic and (sense * root.growth < 0).all():
        return root
    # A population that is low, but not 0, is only passing a saddle.
    gap = abs(dynamics.difference(end, state)) / dynamics.local_units(end)
    return root if moved < STUCK and (gap.max() < STUCK or not root.is_hyperbolic) else None


def _kind_of(dynamics: Dynamics, cycle: Cycle, guess: np.ndarray) -> Kind | None:
    """What an orbit through `guess` has ended on, if it has ended on this cycle."""
    if not cycle.attracts and (cycle.repels or dynamics.distance(guess, cycle.path[0]) > ARRIVED):
        return None
    if not cycles.is_still(dynamics, cycle.path):
        return Kind.CYCLE
    return Kind.EQUILIBRIUM if dynamics.is_map or dynamics.is_clocked else None


def _recurrences(
    dynamics: Dynamics, path: np.ndarray, spacing: float
) -> Iterator[tuple[np.ndarray, float]]:
    """States and periods after which a segment has twice come back, ever nearer."""
    late = path[len(path) // 4 :]
    if not (dynamics.is_map or dynamics.is_clocked) and cycles.is_still(dynamics, late):
        return
    widths = cycles.widths_of(dynamics, late)
    if dynamics.is_map:
        state, returns, times = path[-1], late, np.arange(len(late), dtype=float)
    else:
        state = cycles.calm_state(dynamics, path[-len(path) // 16 :])
        returns, times = _crossings(dynamics, late, state, widths)
    lags = np.arange(1, (len(returns) + 1) // 2)
    if not lags.size:
        return
    last, first = (
        abs(dynamics.difference(returns[-1 - lags], other) / widths).max(axis=1)
        for other in (returns[-1], returns[-1 - 2 * lags])
    )
    close = (first < RECURRENT) & (last <= first + INTERPOLATION * (not dynamics.is_map))
    for lag in lags[close][:ATTEMPTS]:
        yield dynamics.shortest(state), (times[-1] - times[-1 - lag]) * spacing


def _crossings(
    dynamics: Dynamics, path: np.ndarray, state: np.ndarray, widths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where and when, in samples, a path crosses the Poincaré section through `state`."""
    heading = dynamics.rates(state) / widths
    normal = heading * dynamics.clocks if dynamics.is_clocked else heading
    away = dynamics.difference(path, state) / widths
    height = away @ normal
    sides = np.diff(path, axis=0)
    rises = np.sign((sides[abs(away[:-1]).max(axis=1).argmin()] / widths) @ normal) * height
    unwrapped = (abs(np.diff(away, axis=0) - sides / widths) < RECURRENT).all(axis=1)
    i = np.flatnonzero((rises[:-1] < 0) & (rises[1:] >= 0) & unwrapped)
    part = height[i] / (height[i] - height[i + 1])
    returns = path[i] + part[:, None] * sides[i]
    near = abs(dynamics.difference(returns, state) / widths).max(axis=1) < 10 * RECURRENT
    return returns[near], (i + part)[near]
