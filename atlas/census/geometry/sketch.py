"""All the curves of one portrait."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from atlas.census.geometry import plane
from atlas.census.geometry.basins import ESCAPED, UNDECIDED, basins
from atlas.census.geometry.frame import Frame, close_up, domain_of, frame_round
from atlas.census.geometry.orbits import FINE, ROUGH, follow, wrapped
from atlas.census.portrait import Cycle, Portrait
from atlas.model.model import Model

_NEAR = 1.2  # frames
_ROOM = {"stable focus": 0.1, "unstable focus": 0.1, "centre": 0.4}  # of the frame
_MOSTLY_UNDECIDED = 0.5  # of the starts; the few others would only speckle the picture
_GLANCE = 12  # starts along each side, to see whether any escapes from a lone attractor
_EXTINCT = 1e-9  # of the largest variable
_CYCLE_STEPS = 60_000
_APERIODIC_STEPS = {"flow": 12_000, "map": 20_000}


class Trace(NamedTuple):
    """An invariant set other than an equilibrium, as points of one orbit."""

    kind: str  # "stable cycle", "unstable cycle", "torus" or "chaos"
    states: np.ndarray


@dataclass(frozen=True, eq=False)
class Sketch:
    """A portrait's curves within `frame`. Each is computed when it is first asked for."""

    portrait: Portrait
    traces: list[Trace]
    frame: Frame

    @classmethod
    def of(cls, portrait: Portrait) -> "Sketch":
        """Framed on the equilibria, cycles and attractors, and the orbits that join them."""
        sketch = cls(portrait, _traces(portrait), _rough_frame(portrait))
        sketch = sketch.within(frame_round(portrait.model, sketch.contents))
        if not sketch.is_planar_flow:
            return sketch
        points = np.vstack([sketch.contents, *sketch._links(), *sketch._rooms()])
        return sketch.within(frame_round(portrait.model, points))

    def _links(self) -> list[np.ndarray]:
        """The unstable separatrices that stay near the frame."""
        near = self.frame.widened(_NEAR)
        return [s.states for s in self.separatrices if not s.stable and near.holds(s.states).all()]

    def _rooms(self) -> list[np.ndarray]:
        """Two corners round each equilibrium about which orbits wind."""
        corners, domain = np.outer([-1, 1], self.frame.span), domain_of(self.model)
        winding = (each for each in self.portrait.equilibria if each.type in _ROOM)
        return [np.clip(each.state + _ROOM[each.type] * corners, *domain) for each in winding]

    def within(self, frame: Frame) -> "Sketch":
        return replace(self, frame=frame)

    @property
    def model(self) -> Model:
        return self.portrait.model

    @property
    def is_plane(self) -> bool:
        """Whether two variables are the whole state, so that nothing is projected."""
        return self.model._system.size == 2 and self.model.forcing_period is None

    @property
    def is_planar_flow(self) -> bool:
        return self.is_plane and self.model.kind == "flow"

    @cached_property
    def equilibria(self) -> np.ndarray:
        return _rows(self.model, [each.state for each in self.portrait.equilibria])

    @property
    def contents(self) -> np.ndarray:
        """The points of every equilibrium, cycle and attractor."""
        points = np.vstack([self.equilibria, *(trace.states for trace in self.traces)])
        return wrapped(self.model._system, points)

    @property
    def troughs(self) -> np.ndarray:
        """The least positive value that each variable has on any attractor; 0 if it has none."""
        lows = _rows(self.model, [each.min for each in self.portrait.attractors])
        least = lows.min(axis=0, initial=np.inf, where=lows > 0)
        return np.where(np.isfinite(least) & ~(lows < 0).any(axis=0), least, 0.0)

    @cached_property
    def separatrices(self) -> list[plane.Separatrix]:
        if not self.is_planar_flow:
            return []
        saddles = [each.type in ("saddle", "degenerate") for each in self.portrait.equilibria]
        return plane.separatrices(self.model, self.frame, self.equilibria[saddles], self.equilibria)

    @cached_property
    def nullclines(self) -> list[list[np.ndarray]]:
        return plane.nullclines(self.model, self.frame) if self.is_planar_flow else []

    def streamlines(self, cells: int) -> list[np.ndarray]:
        if not self.is_planar_flow:
            return []
        cycles = [trace.states for trace in self.traces]
        return plane.streamlines(self.model, self.frame, cells, cycles)

    @cached_property
    def attracting(self) -> list[Trace]:
        """Every attractor but escape, a stable equilibrium being a trace of one point."""
        points = [
            Trace("equilibrium", np.array([each.state]))
            for each in self.portrait.equilibria
            if each.type.startswith("stable")
        ]
        domain = domain_of(self.model)
        # Those on the domain's faces lead, so that extinction keeps its place among portraits.
        points.sort(key=lambda point: -np.sum(point.states == np.array(domain)))
        return points + [trace for trace in self.traces if trace.kind != "unstable cycle"]

    def basins(self, cells: int) -> np.ndarray | None:
        """An image of indices into `attracting`; None if there are no rival fates to show."""
        if not self.is_plane or not self.attracting:
            return None
        repelling = [not each.type.startswith("stable") for each in self.portrait.equilibria]
        rivals = [
            self.equilibria[repelling],
            *(trace.states for trace in self.traces if trace.kind == "unstable cycle"),
            *(separatrix.states for separatrix in self.separatrices if separatrix.stable),
        ]
        attractors = [trace.states for trace in self.attracting]
        system = self.model._system
        sets = [[wrapped(system, points) for points in group] for group in (attractors, rivals)]
        if len(attractors) == 1 and ESCAPED not in basins(self.model, self.frame, _GLANCE, *sets):
            return None
        fates = basins(self.model, self.frame, cells, *sets)
        return fates if np.mean(fates == UNDECIDED) < _MOSTLY_UNDECIDED else None

    def close_up(self, grain: float = 0.028) -> "Sketch | None":
        """The same portrait, framed on what is finer than `grain`, a share of this frame."""
        if not self.is_planar_flow:
            return None
        frame = close_up(
            self.frame, self.equilibria, [trace.states for trace in self.traces], grain
        )
        return frame and self.within(frame)


def forcing_period(model: Model) -> float:
    """The time for which an attractor's period of 1 stands."""
    period = model._system.forcing_period
    return 1.0 if period is None else model._system.constants((period,), model._values[None])[0, 0]


def _rows(model: Model, states: list[list[float]]) -> np.ndarray:
    return np.array(states, float).reshape(-1, len(model.variables))


def _rough_frame(portrait: Portrait) -> Frame:
    bounded = [each for each in portrait.attractors if each.kind != "escape"]
    states = [
        *(each.state for each in portrait.equilibria),
        *(corner for each in portrait.cycles for corner in _swing(portrait.model, each)),
    ]
    ranges = [_settled(portrait, [each.state, each.min, each.max], each.max) for each in bounded]
    return frame_round(portrait.model, np.vstack([_settled(portrait, states), *ranges]))


def _swing(model: Model, cycle: Cycle) -> list[list[float]]:
    """About how far a cycle strays, in the direction in which it leaves its known point."""
    if cycle.stable or model.kind == "map":
        return [cycle.point]
    stride = plane.rates(model, np.array(cycle.point)) * cycle.period / (2 * np.pi)
    return [cycle.point, np.clip(cycle.point + stride, *domain_of(model)).tolist()]


def _settled(
    portrait: Portrait, states: list[list[float]], peak: list[float] | None = None
) -> np.ndarray:
    """With a variable that has died out put on its face, lest the frame close in on what is left.

    Only equilibria can tell a tiny variable's own scale, so any that is off the face forbids this.
    On an attractor it is the `peak` that must be tiny: a trough can be as deep as it likes.
    """
    model = portrait.model
    rows, floor = _rows(model, states), domain_of(model).low
    resting = (_rows(model, [each.state for each in portrait.equilibria]) == floor).all(axis=0)
    largest = np.abs(rows).max(initial=0, where=np.isfinite(rows))
    heights = (rows if peak is None else _rows(model, [peak])) - floor
    return np.where(resting & (heights < _EXTINCT * largest), floor, rows)


def _traces(portrait: Portrait) -> list[Trace]:
    model, frame = portrait.model, _rough_frame(portrait)
    system = model._system

    def trace(kind: str, start: np.ndarray, period: float | None, troughs: Any = 0.0) -> Trace:
        reverse = kind == "unstable cycle" and model.kind == "flow" and system.size == 2
        (orbit,) = follow(
            system,
            model._values,
            start,
            frame,
            steps=_CYCLE_STEPS if period else _APERIODIC_STEPS[model.kind],
            duration=period * forcing_period(model) if period else np.inf,
            sense=-1.0 if reverse and model.forcing_period is None else 1.0,  # the way it attracts
            fineness=FINE if period else ROUGH,
            troughs=troughs,
        )
        return Trace(kind, orbit.states)

    stable = [
        trace(
            "stable cycle" if each.kind == "cycle" else each.kind,
            _settled(portrait, [each.state], each.max),
            each.period,
            _rows(model, [each.min]),
        )
        for each in portrait.attractors
        if each.kind not in ("equilibrium", "escape")
    ]
    unstable = [each for each in portrait.cycles if not each.stable]
    return stable + [
        trace("unstable cycle", _settled(portrait, [each.point]), each.period) for each in unstable
    ]
