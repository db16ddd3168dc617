"""Orbits against time, long enough to show where they go."""

import numpy as np

from atlas.census.geometry.frame import domain_of
from atlas.census.geometry.orbits import Orbit, follow
from atlas.census.geometry.sketch import Sketch, forcing_period

_MOST_ORBITS = 4
_STEPS = 400_000
_SWINGING_STEPS = 20_000  # in which the swings of an aperiodic orbit are timed
_PERIODS = 8  # that are shown of a cycle
_SWINGS = 25  # that are shown of a weakly damped or an aperiodic oscillation
_ITERATIONS = 60


def series(sketch: Sketch, starts: np.ndarray | None, duration: float | None) -> list[Orbit]:
    """The orbits of `starts`; by default, one from near each attractor."""
    starts = _near_attractors(sketch) if starts is None else starts
    duration = duration or _telling_duration(sketch)
    return _followed(sketch, starts, _STEPS, duration)


def _followed(sketch: Sketch, starts: np.ndarray, steps: int, duration: float) -> list[Orbit]:
    system, values = sketch.model._system, sketch.model._values
    return follow(
        system, values, starts, sketch.frame, steps=steps, duration=duration, troughs=sketch.troughs
    )


def _near_attractors(sketch: Sketch) -> np.ndarray:
    """A fixed point is left by a third of the way to the nearest other invariant set."""
    frame = sketch.frame
    places = frame.places(sketch.contents)
    starts = []
    for trace in sketch.attracting[::-1][:_MOST_ORBITS]:
        start = trace.states[0]
        if trace.kind == "equilibrium":
            gaps = np.abs(places - frame.places(start)).max(axis=1)
            step = min(gaps[gaps > 0], default=1) / 3 * frame.span
            start = np.where(
                start + step < domain_of(sketch.model).high, start + step, start - step
            )
        starts.append(start)
    return np.array(starts or [frame.states(np.full(len(frame.low), 0.6))])


def _telling_duration(sketch: Sketch) -> float:
    model, portrait = sketch.model, sketch.portrait
    periods = [each.period for each in portrait.attractors if each.kind == "cycle" and each.period]
    if model.kind == "map":
        return max(_ITERATIONS, 3 * max(periods, default=0))
    times = [_PERIODS * period * forcing_period(model) for period in periods]
    for each in portrait.equilibria:
        decaying = [value for value in each.eigenvalues if value.real < 0]
        if each.type.startswith("stable") and decaying:
            slowest = max(decaying, key=lambda value: value.real)
            swings = _SWINGS * 2 * np.pi / abs(slowest.imag) if slowest.imag else np.inf
            times.append(min(6 / -slowest.real, swings))
    times += [_swinging_time(sketch, t.states[0]) for t in sketch.traces if "cycle" not in t.kind]
    rates = [
        abs(value) for each in portrait.equilibria for value in each.eigenvalues if abs(value) > 0
    ]
    return max(times, default=_SWINGS / max(rates, default=1 / forcing_period(model)))


def _swinging_time(sketch: Sketch, start: np.ndarray) -> float:
    (orbit,) = _followed(sketch, start[None], _SWINGING_STEPS, np.inf)
    first = orbit.states[:, 0]
    peaks = orbit.times[1:-1][(first[1:-1] > first[:-2]) & (first[1:-1] >= first[2:])]
    return float(peaks[_SWINGS] if len(peaks) > _SWINGS else orbit.times[-1])
