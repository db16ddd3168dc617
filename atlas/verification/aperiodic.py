"""The largest Lyapunov exponent, with its standard error.

Two neighbouring orbits are followed, and their separation is renormalised at intervals
(Benettin's method). The error comes from the means of batches.
"""

from typing import NamedTuple

import numpy as np

from atlas.verification.dynamics import Dynamics
from atlas.verification.orbits import Budget, sampled

SEPARATION = 1e-7  # in local units: far above rounding, and far below the attractor's folds
TOLERANCE = 1e-8  # of a step; the two orbits share their steps, and so most of this error
MOST_GROWTH = 5.0  # e-folds between renormalisations, beyond which the interval is halved
LEAST_WORK = 600  # evaluations between them, below which it is doubled
BATCHES = 8
CHAOTIC_GROWTH = 20.0  # e-folds in all; a regular orbit's separation grows like a power of time
SIGMAS = 4.0  # standard errors by which a chaotic exponent is positive
REGULAR_GROWTH = 10.0  # e-folds in all, within which an exponent cannot be told from 0
_SAMPLES = 32  # states that are kept of each interval


class Exponent(NamedTuple):
    value: float
    error: float
    duration: float

    @property
    def growth(self) -> float:
        return self.value * self.duration

    @property
    def is_positive(self) -> bool:
        return self.growth > CHAOTIC_GROWTH and self.value > SIGMAS * self.error

    @property
    def is_zero(self) -> bool:
        return abs(self.growth) < REGULAR_GROWTH


class Pair:
    """An orbit and its neighbour. `low` and `high` bound the orbit so far."""

    def __init__(self, dynamics: Dynamics, state: np.ndarray, interval: float) -> None:
        self.dynamics, self.state = dynamics, state
        self.interval = 8.0 if dynamics.is_map else interval
        basis = dynamics.tangents(dynamics.local_units(state))
        self.direction = basis @ np.cos(1 + 2.4 * np.arange(basis.shape[1])) * ~dynamics.clocks
        self.low = self.high = state
        self.growths: list[float] = []
        self.intervals: list[float] = []

    def advance(self, evaluations: int, budget: Budget) -> Exponent:
        """Go on for about so many evaluations; returns the estimate from the whole orbit."""
        until = budget.left - evaluations
        while budget.left > until or len(self.growths) < BATCHES:
            self._renormalise(budget)
        growths, times = (
            np.array([part.sum() for part in np.array_split(values, BATCHES)])
            for values in (self.growths, self.intervals)
        )
        error = np.std(growths / times, ddof=1) / np.sqrt(BATCHES)
        return Exponent(growths.sum() / times.sum(), float(error), times.sum())

    def _renormalise(self, budget: Budget) -> None:
        dynamics, before = self.dynamics, budget.left
        units = dynamics.local_units(self.state)
        separation = max(
            SEPARATION, 1e4 * (np.spacing(abs(self.state)) / units)[units > 1e-290].max()
        )
        step = separation * units * self.direction / np.linalg.norm(self.direction)
        count = round(self.interval) if dynamics.is_map else _SAMPLES
        times = np.linspace(0, self.interval, count + 1)
        paths = sampled(
            dynamics, np.array([self.state, self.state + step]), times, budget, TOLERANCE
        )
        state, neighbour = paths[-1]
        apart = dynamics.difference(neighbour, state) / dynamics.local_units(state)
        growth = np.log(max(np.linalg.norm(apart), np.finfo(float).eps) / separation)
        if growth > 2 * MOST_GROWTH and self.interval > dynamics.is_map:
            self.interval /= 2  # the separation was no longer small, so this does not count
            return
        self.growths.append(growth)
        self.intervals.append(self.interval)
        self.state = dynamics.shortest(state)
        self.direction = apart if apart.any() else self.direction
        self.low = np.minimum(self.low, paths[:, 0].min(axis=0))
        self.high = np.maximum(self.high, paths[:, 0].max(axis=0))
        if abs(growth) > MOST_GROWTH and self.interval > dynamics.is_map:
            self.interval /= 2 if growth > 0 or dynamics.is_map else 1
        elif before - budget.left < LEAST_WORK and abs(growth) < MOST_GROWTH / 2:
            self.interval *= 2
