"""Fresh root searches and fresh orbits, for what a point's label lacks.

Finding nothing proves nothing, so a label is refuted only by something that is found: a hyperbolic
equilibrium or cycle in the domain, or chaos that lasts where no other attractor is known.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from atlas.census.labels import AttractorKind as Kind
from atlas.verification import cycles, equilibria
from atlas.verification.aperiodic import Pair
from atlas.verification.attractors import DECISIVE_GROWTH, ROUND, TORUS_ROUNDS, Limit
from atlas.verification.dynamics import Dynamics
from atlas.verification.equilibria import Root
from atlas.verification.fate import Fate, fate_of, time_scale
from atlas.verification.orbits import LOOSE, Budget
from atlas.verification.outcomes import Undecided

ROOT_STARTS = 48
ORBIT_STARTS = 8
BACKWARD_STARTS = 2  # beside stable equilibria of a planar flow, to meet unstable cycles
ORBIT_BUDGET = 8_000  # evaluations from each start
PATIENCE = 5  # times as many more, until one orbit at the point has spent those in vain
LASTING = 500_000  # evaluations through which unlisted chaos must last, and at least
LASTING_GROWTH = 3 * DECISIVE_GROWTH  # e-folds
REACH = 1.5  # the box of starts, in scales
DECADES = 1.5  # every other start is nearer or farther by up to about so many
ROOT_DECADES = 5.0  # or, in a search for roots, farther by so many
BESIDE = 1e-2  # how far from an equilibrium an orbit starts, in units


@dataclass
class Findings:
    """What fresh orbits ended on that was not known."""

    limits: list[Limit] = field(default_factory=list)  # attractors, or aperiodic sets that may be
    unstable: list[Limit] = field(default_factory=list)  # cycles of a planar flow
    unsettled: int = 0  # orbits that ended on nothing that could be named


def starts_in(
    dynamics: Dynamics, count: int, decades: float, random: np.random.Generator
) -> np.ndarray:
    """States in the domain, on the level set: half in a box, and half over several decades."""
    shape = (count, dynamics.size)
    wide = np.maximum(dynamics.scale, dynamics.reference * dynamics.is_measured)
    radius = np.where(np.arange(count)[:, None] % 2, wide, dynamics.scale) * REACH
    powers = np.linspace(-DECADES, decades, len(radius[1::2]))[:, None]
    radius[1::2] *= 10 ** (powers + random.uniform(-1, 0, radius[1::2].shape))
    radius = np.where(dynamics.angles, dynamics.turns / 2, radius)
    centre = np.clip(dynamics.offset, dynamics.lower, dynamics.upper)
    low = np.maximum(centre - radius, dynamics.lower)
    high = np.minimum(centre + radius, dynamics.upper)
    starts = (low + (high - low) * random.uniform(size=shape)) * ~dynamics.clocks
    return np.array([dynamics.on_level(start) for start in starts])


def fresh_roots(
    dynamics: Dynamics, known: list[np.ndarray], random: np.random.Generator
) -> Iterator[Root]:
    starts = starts_in(dynamics, ROOT_STARTS, ROOT_DECADES, random)
    on_face = np.isfinite(dynamics.lower) & (random.uniform(size=starts.shape) < 0.5)
    on_face[np.arange(ROOT_STARTS) % 4 < 2] = False
    starts[-1], on_face[-1] = dynamics.offset, np.isfinite(dynamics.lower)  # the corner
    starts = np.array([dynamics.on_level(x) for x in np.where(on_face, dynamics.lower, starts)])
    return equilibria.search(dynamics, starts[[*map(dynamics.is_on_level, starts)]], known)


def fresh_orbits(
    dynamics: Dynamics,
    known: list[Limit],
    roots: list[Root],
    random: np.random.Generator,
    *,
    repellers: list[Limit] | None,
) -> Findings:
    """Follow spread starts, and some beside the `roots`; backward too, if given `repellers`."""
    found, starts = Findings(), list(starts_in(dynamics, ORBIT_STARTS, DECADES, random))
    sources = [root for root in roots if root.unstable][: ORBIT_STARTS // 4]
    starts[: len(sources)] = [_beside(dynamics, root, random) for root in sources]
    for start in starts:
        if dynamics.holds(start[None]) and dynamics.is_on_level(start):
            try:
                _follow(dynamics, start, known + found.limits, found)
            except Undecided:
                found.unsettled += 1
    sinks = [root for root in roots if root.attracts and root.eigenvalues.imag.any()]
    for root in sinks[:BACKWARD_STARTS] if repellers is not None else []:
        with suppress(Undecided):
            fate = fate_of(
                dynamics, _beside(dynamics, root, random), Budget(ORBIT_BUDGET), sense=-1
            )
            others = [*(repellers or []), *found.unstable]
            if fate and fate.cycle and _is_new(dynamics, fate, others):
                found.unstable.append(Limit(Kind.CYCLE, fate.path, fate.cycle))
    return found


def lasts(dynamics: Dynamics, start: np.ndarray) -> bool:
    """Whether an orbit stays chaotic, and in the domain, for far longer than the census waits."""
    pair, budget = Pair(dynamics, start, time_scale(dynamics, start)), Budget(2 * LASTING)
    with suppress(Undecided):
        for _ in range(2):
            pair = Pair(dynamics, pair.state, pair.interval)
            exponent = pair.advance(LASTING // 2, budget)
            if not (exponent.is_positive and exponent.growth > LASTING_GROWTH / 2):
                return False
        return dynamics.excess(pair.low, pair.high) < 0
    return False


def _beside(dynamics: Dynamics, root: Root, random: np.random.Generator) -> np.ndarray:
    units = dynamics.units(root.state)
    basis = dynamics.tangents(units)
    step = BESIDE * units * (basis @ random.normal(size=basis.shape[1]))
    outside = (root.state + step <= dynamics.lower) | (root.state + step >= dynamics.upper)
    return dynamics.on_level(root.state + np.where(outside, -step, step))


def _follow(dynamics: Dynamics, start: np.ndarray, known: list[Limit], found: Findings) -> None:
    regular = [limit for limit in known if limit.kind <= Kind.CYCLE]

    def is_known(state: np.ndarray) -> bool:
        return any(limit.holds(dynamics, state) for limit in regular)

    fate = fate_of(dynamics, start, Budget(ORBIT_BUDGET), tolerance=LOOSE, is_known=is_known)
    if fate and fate.kind == Kind.NONE:
        if dynamics.excess(fate.path.max(axis=0), fate.path.min(axis=0)) > 0:
            return  # its whole last segment is beyond a face of the domain
        if any(_overlap(dynamics, limit, fate.path) for limit in known if limit.kind > Kind.CYCLE):
            return
        if not found.unsettled:
            budget = Budget(PATIENCE * ORBIT_BUDGET)
            fate = fate_of(dynamics, fate.path[-1], budget, tolerance=LOOSE, is_known=is_known)
    if fate is None or fate.kind == Kind.ESCAPE:
        return
    if fate.kind != Kind.NONE:
        if _is_new(dynamics, fate, known):
            found.limits.append(Limit(fate.kind, fate.path, fate.cycle))
    elif not found.unsettled and (limit := aperiodic_limit(dynamics, fate.path[-1])):
        found.limits.append(limit)
    else:
        found.unsettled += 1


def _overlap(dynamics: Dynamics, limit: Limit, path: np.ndarray) -> bool:
    return limit.holds(dynamics, np.median(path, axis=0))


def aperiodic_limit(dynamics: Dynamics, state: np.ndarray) -> Limit | None:
    """The chaos or the torus that an orbit seems to be on."""
    pair, budget = (
        Pair(dynamics, state, time_scale(dynamics, state)),
        Budget(4 * TORUS_ROUNDS * ROUND),
    )
    pair.advance(ROUND, budget)
    before = pair.high - pair.low
    pair = Pair(dynamics, pair.state, pair.interval)
    for _ in range(2 * TORUS_ROUNDS):
        if (exponent := pair.advance(ROUND, budget)).is_positive:
            break
    corners = np.array([pair.low, pair.high])
    change = abs(pair.high - pair.low - before) / cycles.widths_of(dynamics, corners)
    steady = (change < cycles.ON_CYCLE[0])[~dynamics.angles].all()
    if dynamics.excess(*corners) > 0 or not (exponent.is_positive or (exponent.is_zero and steady)):
        return None
    return Limit(Kind.CHAOS if exponent.is_positive else Kind.TORUS, corners, state=pair.state)


def _is_new(dynamics: Dynamics, fate: Fate, known: list[Limit]) -> bool:
    """Whether a fate is a hyperbolic set in the domain that is none of the `known`."""
    regular = (limit for limit in known if limit.kind <= Kind.CYCLE)
    if not fate.attracts or any(limit.holds(dynamics, fate.path[0]) for limit in regular):
        return False
    if fate.root:
        return equilibria.is_admissible(dynamics, fate.root.state)
    return dynamics.holds(fate.path)
