"""The deep search for every equilibrium at a point.

A few scouts are searched from thousands of starts at every scale. The other points start from the
scouts' roots, and from blind starts at those roots' scales. Each root found sends out more starts:
along its weakest direction, where a partner from a fold lies however close, and along each
nullcline to the next root.
"""

import math
from typing import NamedTuple

import numpy as np

from atlas.census import slots
from atlas.census.equilibria import flatness, starts
from atlas.census.equilibria.classify import classify
from atlas.census.equilibria.roots import FLAT, solve, walk
from atlas.census.equilibria.table import ON_LOWER, ON_UPPER, Equilibria, side_of
from atlas.census.faces import Face, faces
from atlas.census.labels import EquilibriumType, Reason
from atlas.model.system import System
from kernels.lanes import take
from kernels.newton import Status

SCOUTS = 9
# Efforts are multiples of a pattern's size. The scouts of a planar system share the first.
SCOUTING_EFFORT, LEAST_SCOUT_EFFORT = 200, 24
LONE_EFFORT = 3  # for points that have no neighbours to learn from
MOST_WALKED = 4  # variables; beyond, walking every nullcline costs too much
PARTNER_DISTANCES = np.outer([1, -1], [1e-6, 1e-4, 3e-3, 0.03, 0.3, 2]).ravel()
MOST_GENERATIONS = 24  # of partners of partners
CONTINUUM = 5  # distinct flat roots on a face that make a continuum
MOST_EQUILIBRIA = 128
STARTS_PER_BATCH = 2**17


class _Found(NamedTuple):
    """A flat list of roots."""

    point: np.ndarray
    face: np.ndarray
    state: np.ndarray
    slack: np.ndarray
    flat: np.ndarray

    def where(self, chosen: np.ndarray) -> "_Found":
        return take(self, chosen)

    def plus(self, other: "_Found") -> "_Found":
        return _Found(*map(np.concatenate, zip(self, other, strict=True)))


class Hints(NamedTuple):
    """Roots of nearby points, as arrays of points by slots; an empty slot's state is NaN."""

    state: np.ndarray
    face: np.ndarray


def search(system: System, parameters: np.ndarray, seed: int = 0, breadth: float = 1) -> Equilibria:
    """Every equilibrium in the domain at each row of `parameters`; `breadth` multiplies starts."""
    searcher = Searcher(system, parameters, seed, LONE_EFFORT, breadth)
    if len(parameters) <= SCOUTS:
        return searcher.scouted
    return searcher.search(np.arange(len(parameters)))


def is_empty(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Which rows of bounds leave nothing to search. One state will do, as where totals are 0."""
    return np.asarray(~((lower < upper).all(axis=1) | (lower == upper).all(axis=1)))


def completed(
    system: System, parameters: np.ndarray, known: Equilibria, states: np.ndarray, slack: np.ndarray
) -> Equilibria:
    """The roots that are found from the `known` ones and from `states`, which are points by slots.

    A state within `slack` of invariant faces is tried both on them and off them.
    """
    lower, upper = (bound[:, None] for bound in system.bounds(parameters))
    face, sides = np.zeros(states.shape[:2], np.int64), faces(system)
    for side, bound, kinds in ((ON_LOWER, lower, sides.lower), (ON_UPPER, upper, sides.upper)):
        near = (abs(states - bound) <= slack[:, None]) & [kind is Face.INVARIANT for kind in kinds]
        for i in np.flatnonzero(near.any(axis=(0, 1))):
            face |= near[..., i] * (side << 2 * i)
    hints = Hints(np.hstack([known.state, states, states]), np.hstack([known.face, face, 0 * face]))
    rows = _search(system, parameters, None, hints)
    stays = np.flatnonzero(known.continuum.any(axis=1))  # which hints alone would not show
    return slots.overwritten(rows, stays, slots.rows_of(known, stays))


class Searcher:
    """Searches any of the rows of `parameters`, guided by scouts spread among them."""

    def __init__(
        self, system: System, parameters: np.ndarray, seed: int, effort: int = 1, breadth: float = 1
    ) -> None:
        self.system, self.parameters = system, parameters
        self.scouts = np.arange(len(parameters))
        if len(parameters) > SCOUTS:  # the golden ratio spreads them over a grid of any shape
            spread = np.arange(SCOUTS - 1) * 0.618034 % 1 * len(parameters)
            self.scouts = np.union1d(spread.astype(int), [len(parameters) - 1])
        scouts = parameters[self.scouts]
        share = 4 * SCOUTING_EFFORT // (len(scouts) * max(system.size, 2) ** 2)
        usual = np.tile(starts.USUAL, (system.size, 1))
        wide = starts.pattern(
            system, usual, math.ceil(breadth * max(share, LEAST_SCOUT_EFFORT)), seed
        )
        self.scouted = _search(system, scouts, wide, None)

        decades = starts.decades_of(self.scouted.state, system.bounds(scouts)[0])
        crowd = self.scouted.present.sum(axis=1).max()
        self.pattern = starts.pattern(
            system, decades, math.ceil(breadth * (effort + crowd // 6)), seed
        )

    def search(
        self, index: np.ndarray, hints: Hints | None = None, blind: bool = True
    ) -> Equilibria:
        """Search those rows from `hints`, or the scouts' roots, and from blind starts."""
        if hints is None:
            known = self.scouted.present
            roots = self.scouted.state[known], self.scouted.face[known]
            hints = Hints(*(np.broadcast_to(a, (len(index), *a.shape)) for a in roots))
        table = slots.blank(self.scouted, len(index))
        size = max(1, STARTS_PER_BATCH // (len(self.pattern.face) + hints.face.shape[1]))
        for first in range(0, len(index), size):
            batch = np.arange(first, min(first + size, len(index)))
            part = _search(
                self.system,
                self.parameters[index[batch]],
                self.pattern if blind else None,
                Hints(*(array[batch] for array in hints)),
            )
            table = slots.overwritten(table, batch, part)
        return table


def _search(
    system: System, parameters: np.ndarray, pattern: starts.Starts | None, hints: Hints | None
) -> Equilibria:
    lower, upper = system.bounds(parameters)
    if hints is None:
        hints = Hints(np.empty((len(lower), 0, system.size)), np.empty((len(lower), 0), np.int64))
    state, face = hints
    if pattern is not None:
        state = np.concatenate([state, pattern.within(lower, upper)], axis=1)
        face = np.concatenate([face, np.tile(pattern.face, (len(lower), 1))], axis=1)
    point, slot = np.nonzero(~np.isnan(state[..., 0]))
    face = face[point, slot]
    found, defined = _roots(system, parameters, point, face, state[point, slot])
    false = flatness.mirages(system, parameters, found.point, found.state, found.flat)
    found = new = _with_lines(system, parameters, found.where(~false))
    for _ in range(MOST_GENERATIONS):
        partners = _partners(system, parameters, new.where(~new.flat), found)
        partners = _with_lines(system, parameters, partners)
        both = found.plus(partners.where(~partners.flat))
        kept = _distinct(both)
        found, new = both.where(kept), both.where(kept[kept >= len(found.point)])
        if not new.point.size or len(found.point) > MOST_EQUILIBRIA * len(lower):
            break

    reason = np.zeros(len(lower), np.uint8)
    reason[new.point[~new.flat]] = Reason.TOO_MANY
    if not starts.invariant_faces(system)[1]:
        reason[:] = Reason.TOO_MANY
    if pattern is not None:
        reason[np.bincount(point[defined & (face == 0)], minlength=len(lower)) == 0] = (
            Reason.NOT_FINITE
        )
    reason[is_empty(lower, upper)] = Reason.EMPTY_DOMAIN
    usable = (reason == Reason.RESOLVED) | (reason == Reason.TOO_MANY)
    return _table(system, parameters, found.where(usable[found.point]), reason)


def _roots(
    system: System, parameters: np.ndarray, point: np.ndarray, face: np.ndarray, start: np.ndarray
) -> tuple[_Found, np.ndarray]:
    """The roots that the starts reach, and which starts the equations are defined at."""
    roots = solve(system, parameters.T.take(point, 1).T, start, face)
    found = _Found(point, face, roots.state, roots.slack, roots.flat)
    found = found.where(roots.status == Status.FOUND)
    remote = (abs(found.state) > flatness.HORIZON).any(axis=1)
    found = found.where(~(remote & flatness.vanishing(found.state, found.face)))
    if system.constraints:
        slack = np.where(found.flat[:, None], 1e-6, 4) * abs(found.slack) + 1e-14 * abs(found.state)
        found = found.where(system.admits(parameters[found.point], found.state, slack))
    return found, roots.status != Status.UNDEFINED


def _with_lines(system: System, parameters: np.ndarray, found: _Found) -> _Found:
    """The distinct roots, with those marked flat that come in crowds and are singular."""
    found = found.where(_distinct(found))
    suspect = flatness.vanishing(found.state, found.face) & ~found.flat
    suspect &= np.bincount(found.point, suspect)[found.point] >= CONTINUUM
    if not suspect.any():
        return found
    own = found.where(suspect)
    suspect[suspect] = flatness.are_singular(system, parameters[own.point], own.state, own.face)
    slack = np.where(suspect[:, None], FLAT * np.maximum(abs(found.state), 1), found.slack)
    found = found._replace(flat=found.flat | suspect, slack=slack)
    return found.where(_distinct(found))


def _partners(system: System, parameters: np.ndarray, roots: _Found, known: _Found) -> _Found:
    span = np.zeros((len(parameters), system.size))
    np.maximum.at(span, known.point, abs(known.state))
    scale = np.maximum(abs(roots.state), 0.1 * np.where(span > 0, span, 10)[roots.point])
    weakest = roots.slack / (abs(roots.slack) / scale).max(axis=1, keepdims=True)
    start = roots.state[:, None] + PARTNER_DISTANCES[:, None] * weakest[:, None]
    if system.size <= MOST_WALKED:
        start = np.concatenate([start, _walked(system, parameters, roots, scale)], axis=1)
    lower, upper = (bound[roots.point, None] for bound in system.bounds(parameters))
    inside = np.where(system.angles, ~np.isnan(start), (start >= lower) & (start <= upper))
    root, rung = np.nonzero(inside.all(axis=2))
    return _roots(system, parameters, roots.point[root], roots.face[root], start[root, rung])[0]


def _walked(system: System, parameters: np.ndarray, roots: _Found, scale: np.ndarray) -> np.ndarray:
    """An array of roots by nullclines and senses by variables: starts near the next roots."""
    free = side_of(roots.face[:, None], np.repeat(np.arange(system.size), 2)) == 0
    way, root = np.nonzero(free.T)
    ends = np.full((*free.shape, system.size), np.nan)
    begun = (parameters[roots.point[root]], roots.state[root], roots.face[root], scale[root] / 10)
    ends[root, way] = walk(system, *begun, way // 2, (-1.0) ** way)
    return ends


def _distinct(found: _Found) -> np.ndarray:
    """The index of the first of each group of roots that rounding cannot tell apart."""
    left = np.lexsort((found.face, found.point))
    point, face = found.point[left], found.face[left]
    group = np.cumsum((np.diff(point, prepend=-1) != 0) | (np.diff(face, prepend=-1) != 0))
    state, slack = found.state.T.take(left, 1), abs(found.slack.T.take(left, 1))
    kept, flats = [left[:0]], np.zeros(group.max(initial=0) + 1, int)
    while left.size:
        first = np.arange(len(left)) - slots.ranks(group)
        leaders = np.flatnonzero(first == np.arange(len(left)))
        kept.append(left[leaders])
        flats[group[leaders]] += found.flat[left[leaders]]
        apart = (abs(state - state.take(first, 1)) > 6 * (slack + slack.take(first, 1))).any(axis=0)
        apart &= ~(found.flat[left] & (flats[group] >= CONTINUUM))  # more would say nothing new
        left, group, state, slack = (a.compress(apart, -1) for a in (left, group, state, slack))
    return np.concatenate(kept)


def _table(system: System, parameters: np.ndarray, found: _Found, reason: np.ndarray) -> Equilibria:
    """Classify the roots, keep one of each continuum, and lay them out in order."""
    rounded = found.state.astype(np.float32)  # so that noise does not decide between equal values
    found = found.where(np.lexsort((*rounded.T[::-1], found.point)))
    slack = np.where(found.flat[:, None], 1e-4 * found.slack, found.slack)
    stability = classify(system, parameters[found.point], found.state, slack)
    stability.type[found.flat] = EquilibriumType.DEGENERATE

    flat = np.flatnonzero(found.flat)
    pairs = np.stack([found.point[flat], found.face[flat]], axis=1)
    _, first, count = np.unique(pairs, axis=0, return_index=True, return_counts=True)
    continuum = np.zeros(len(found.point), bool)
    continuum[flat[first[count >= CONTINUUM]]] = True
    keep = np.ones(len(found.point), bool)
    for face in np.unique(found.face[continuum]):
        stands = continuum & keep & (found.face == face)
        on_it = np.isin(found.point, found.point[stands]) & (found.face & face == face)
        keep &= stands | ~(on_it & (stability.type == EquilibriumType.DEGENERATE))

    surplus = np.flatnonzero(keep)[slots.ranks(found.point[keep]) >= MOST_EQUILIBRIA]
    reason[found.point[surplus]], keep[surplus] = Reason.TOO_MANY, False
    columns = (found.state, *stability, found.face, continuum)
    laid_out = (slots.scatter(column[keep], found.point[keep], len(reason)) for column in columns)
    return Equilibria(*laid_out, reason)  # type: ignore[call-arg]
