"""Orbits of a flow by LSODA, and of a map by iteration, within a budget of evaluations.

LSODA switches between Adams and BDF formulas as stiffness comes and goes (L. Petzold, SIAM J. Sci.
Stat. Comput. 4, 1983). The census uses neither. A budget counts evaluations of the right-hand side
and not seconds, so that a verdict does not depend on the machine's load.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import LSODA, ODEintWarning, odeint

from atlas.verification.dynamics import Dynamics
from atlas.verification.outcomes import Undecided

TIGHT, ORDINARY, LOOSE = 1e-11, 1e-9, 1e-7  # relative tolerances of a step
FAR = 1e10  # an orbit this many scales out has escaped
DEEPEST = 1e-200  # in scales: a population keeps its relative accuracy down to here
DEEPEST_FED = 1e-30  # the same for an amount that others feed, whose rate may be rounding
SMALLEST_SWING = 1e-2  # in scales: any other variable's error is relative down to here
STEPS_IN_FORCING = 16  # at least, lest a step pass over the forcing
STEPS_IN_PULSES = 400  # the same, if the forcing has jumps
_WATCH = 64  # evaluations between two looks at the budget and for escape
FIRST_STEPS = (0.1, 0.007, 0.5, 0.03)  # of restarts, in the fastest time scale
CREEPING = (0.1, 2.0)  # fastest decay times an evaluation's gain of time, at the limit of stability
STIFF = 2e4  # e-folds of that decay still to go, beyond which a restart costs less than creeping
_STALL_WATCH = 32 * _WATCH  # evaluations between two looks for creeping
_EPSILON = np.finfo(float).eps


class Escaped(Undecided):
    """The orbit left all bounds."""


class Spent(Undecided):
    """The budget ran out."""


class _Stalled(Exception):
    """LSODA failed or crept, and may do better from another first step."""


@dataclass
class Budget:
    left: int

    def spend(self, evaluations: int) -> None:
        self.left -= evaluations
        if self.left < 0:
            raise Spent("the budget of steps was spent")


def sampled(
    dynamics: Dynamics,
    start: np.ndarray,
    times: np.ndarray,
    budget: Budget,
    tolerance: float = ORDINARY,
) -> np.ndarray:
    """The states at `times`, which run either way from 0. Angles are not wrapped.

    `start` may have two rows. Those orbits then share their steps, and so most of their errors.
    """
    starts = np.atleast_2d(start)
    if dynamics.is_map:
        index = np.round(times).astype(int)
        paths = [_iterates(dynamics, each, index[-1], budget)[index] for each in starts]
        return np.stack(paths, axis=1).reshape(len(times), *start.shape)
    offset = np.tile(dynamics.offset, len(starts))

    def attempt(first_step: float, horizon: float) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.simplefilter("error", ODEintWarning)
            try:
                return odeint(
                    _field(dynamics, len(starts), budget, horizon),
                    starts.ravel() - offset,
                    times,
                    rtol=np.tile(_relative(dynamics, tolerance), len(starts)),
                    atol=np.tile(_absolute(dynamics, starts[0], tolerance), len(starts)),
                    h0=math.copysign(first_step, times[-1]),
                    hmax=_longest_step(dynamics, tolerance),
                    mxstep=2**30,
                    tfirst=True,
                )
            except ODEintWarning:
                raise _Stalled from None

    path = _restarting(attempt, dynamics, starts[0], times[-1])
    return _bounded(dynamics, (path + offset).reshape(len(times), *start.shape))


def stepped(
    dynamics: Dynamics, start: np.ndarray, end: float, budget: Budget, tolerance: float = TIGHT
) -> np.ndarray:
    """The state after every step up to the time `end`, which resolves every spike."""
    if dynamics.is_map:
        return _iterates(dynamics, start, round(end), budget)

    def attempt(first_step: float, horizon: float) -> np.ndarray:
        solver = LSODA(
            _field(dynamics, 1, budget, horizon),
            0.0,
            start - dynamics.offset,
            end,
            first_step=first_step or None,
            rtol=_relative(dynamics, tolerance),
            atol=_absolute(dynamics, start, tolerance),
            max_step=min(_longest_step(dynamics, tolerance) or np.inf, abs(end) / 128),
        )
        path = [solver.y]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            while solver.status == "running":
                solver.step()
                path.append(solver.y)
        if solver.status == "failed":
            raise _Stalled
        return np.array(path)

    return _bounded(dynamics, _restarting(attempt, dynamics, start, end) + dynamics.offset)


def _restarting(
    attempt: Callable[[float, float], np.ndarray], dynamics: Dynamics, start: np.ndarray, end: float
) -> np.ndarray:
    """The first attempt that does not stall. The last is not watched, and may spend the budget.

    From a state on a stiff flow's slow manifold, LSODA's own first step can be far too long. Or its
    errors are so small that it never notices the stiffness, and creeps on with Adams formulas.
    """
    with suppress(_Stalled):
        return attempt(0.0, end)
    pace = max(abs(dynamics.rough_eigenvalues(start)).max(), 1 / abs(end))
    for share in FIRST_STEPS:
        with suppress(_Stalled):
            return attempt(share / pace, 0.0 if share == FIRST_STEPS[-1] else end)
    raise Undecided("the integrator failed")


def _is_creeping(dynamics: Dynamics, state: np.ndarray, stride: float, remaining: float) -> bool:
    """Whether the time gained by an evaluation is limited by stability, with far to go."""
    decay = (-math.copysign(1, stride) * dynamics.rough_eigenvalues(state).real).max()
    return bool(CREEPING[0] < abs(stride) * decay < CREEPING[1] and remaining * decay > STIFF)


def _relative(dynamics: Dynamics, tolerance: float) -> np.ndarray:
    """An angle's error is absolute, however many turns it has made."""
    return np.where(dynamics.angles, 1e3 * _EPSILON, tolerance)


def _absolute(dynamics: Dynamics, start: np.ndarray, tolerance: float) -> np.ndarray:
    fed = dynamics.positive & (abs(start) > DEEPEST_FED * dynamics.scale)
    floor = np.select(
        [dynamics.positive & dynamics.equations.is_amount, fed, dynamics.angles],
        [DEEPEST, DEEPEST_FED, 1.0],
        SMALLEST_SWING,
    )
    return tolerance * floor * dynamics.scale + 8 * _EPSILON * abs(dynamics.offset)


def _longest_step(dynamics: Dynamics, tolerance: float) -> float:
    """0 for no limit. It varies with the tolerance, so that two runs miss different things."""
    if not dynamics.is_clocked:
        return 0.0
    steps = STEPS_IN_PULSES if dynamics.equations.has_pulses else STEPS_IN_FORCING
    return dynamics.forcing_period / steps * (tolerance / ORDINARY) ** 0.1


def _field(
    dynamics: Dynamics, copies: int, budget: Budget, horizon: float
) -> Callable[[float, np.ndarray], ArrayLike]:
    """The velocity of one or two orbits, as a function of their distances from the offset.

    It raises `_Stalled` if the steps creep while the time `horizon` is still far off.
    """
    fast, size, calls = dynamics.evaluators.fast, dynamics.size, 0
    offset = np.tile(dynamics.offset, copies)
    shifted, before = bool(offset.any()), 0.0

    def field(time: float, y: np.ndarray) -> ArrayLike:
        nonlocal calls, before
        calls += 1
        if shifted:
            y = y + offset
        if not calls % _WATCH:
            budget.spend(copies * _WATCH)
            _bounded(dynamics, y[:size])
            if not calls % _STALL_WATCH:
                stride, before = (time - before) / _STALL_WATCH, time
                if _is_creeping(dynamics, y[:size], stride, abs(horizon) - abs(time)):
                    raise _Stalled
        x = y.tolist()
        try:
            return fast(*x) if copies == 1 else [*fast(*x[:size]), *fast(*x[size:])]
        except (ArithmeticError, ValueError):
            return np.concatenate([_beside_faces(dynamics, z) for z in y.reshape(copies, size)])

    return field


def _beside_faces(dynamics: Dynamics, state: np.ndarray) -> np.ndarray:
    """The velocity, taken on the domain's face if a step has gone to where there is none."""
    rates = dynamics.rates(state)
    if np.isnan(rates).any():
        return dynamics.rates(np.clip(state, dynamics.lower, dynamics.upper))
    return rates


def _iterates(dynamics: Dynamics, start: np.ndarray, count: int, budget: Budget) -> np.ndarray:
    budget.spend(count)
    fast, path = dynamics.evaluators.fast, [start.tolist()]
    for step in range(count):
        try:
            path.append(fast(*path[-1]))
        except (ArithmeticError, ValueError):
            path.append(dynamics.rates(np.array(path[-1], float)).tolist())
        if not step % _WATCH and not math.isfinite(sum(path[-1])):
            break
    return _bounded(dynamics, np.array(path, float))


def _bounded(dynamics: Dynamics, states: np.ndarray) -> np.ndarray:
    distance = abs(states - dynamics.offset)
    reach = np.where(dynamics.angles, np.inf, FAR * np.maximum(dynamics.scale, dynamics.reference))
    if not (distance < reach).all():
        if (distance >= reach).any():
            raise Escaped("the orbit escapes")
        raise Undecided("the orbit reaches a state where the equations have no value")
    return states
