"""Equilibria and fixed points: Newton's method, eigenvalues with their errors, and fresh searches.

A residual and a Jacobian are exact to rounding (see `Dynamics.linearised`). An eigenvalue's error
is estimated by how far it moves when the state and the parameters are nudged, which also exposes
kinks, poles and limits that depend on the direction.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize

from atlas.census.labels import EquilibriumType as Type
from atlas.verification.claims import StoredEquilibrium
from atlas.verification.dynamics import Dynamics
from atlas.verification.outcomes import Refuted, Undecided, coordinates

ITERATIONS = 12  # of Newton's method; a simple root that is near needs three
CONVERGED = 1e-11  # the last Newton step, in units
DISPLACED = 1e-4  # a stored state this far from its root, in units, is wrong
NO_ROOT = 1e-3  # the same, to first order, where Newton's method finds none
SAME_ROOT = 1e-8  # two polished simple roots this close, in local units, are one
NUDGE = 1e-10  # of the state, in local units, and of the parameters
SAFETY = 100.0  # a growth rate must exceed its estimated error by this factor to have a sign
ROUNDING = 1e-12  # of an eigenvalue, relative to the largest
TIED = 1e-3  # eigenvalues whose growth rates differ by under this share may swap places
WRONG_TRACE = 1e-2  # of the eigenvalues' summed moduli
JUMP = 0.5  # a residual that changes by this share within `BESIDE_JUMP` units is on a jump
BESIDE_JUMP = 1e-6
SEARCH_EVALUATIONS = 40  # for each unknown, from each start


class Root(NamedTuple):
    state: np.ndarray
    eigenvalues: np.ndarray  # leading first; a map's multipliers
    growth: np.ndarray  # their real parts; the logarithms of a map's moduli
    is_hyperbolic: bool

    @property
    def unstable(self) -> int:
        return int((self.growth > 0).sum())

    @property
    def attracts(self) -> bool:
        return self.is_hyperbolic and not self.unstable

    @property
    def types(self) -> set[Type]:
        """Those that fit a hyperbolic root: both node and focus, if they are hard to tell apart."""
        if 0 < self.unstable < len(self.growth):
            return {Type.SADDLE}
        weakest = -1 if self.unstable else 0
        node, focus = (
            (Type.UNSTABLE_NODE, Type.UNSTABLE_FOCUS)
            if self.unstable
            else (Type.STABLE_NODE, Type.STABLE_FOCUS)
        )
        gaps = abs(self.growth - self.growth[weakest])
        rivals = self.eigenvalues[~(gaps > TIED * abs(self.growth[weakest]))]
        if len(rivals) == 1:
            return {node}
        return {focus} if (abs(rivals.imag) > TIED**0.5 * abs(rivals)).all() else {node, focus}


def polished(dynamics: Dynamics, state: np.ndarray) -> np.ndarray | None:
    """The root to which Newton's method converges, within the level set of `state`."""
    for _ in range(ITERATIONS):
        units, step = dynamics.units(state), _newton_step(dynamics, state)
        if step is None:
            return None
        state, before = state - step * units, state
        state = np.where(abs(state) < CONVERGED * abs(before), 0.0, state)  # it was cancelled
        if (abs(step) < CONVERGED + 4 * np.spacing(abs(state)) / units).all():
            return state
    return None


def _newton_step(dynamics: Dynamics, state: np.ndarray) -> np.ndarray | None:
    """What to subtract from the state, in its units."""
    residual, jacobian = dynamics.linearised(state)
    if not residual.any():
        return residual
    units = dynamics.units(state)
    basis = dynamics.tangents(units)
    matrix = _reduced(jacobian - dynamics.is_map * np.eye(dynamics.size), units, basis)
    if not (np.isfinite(matrix).all() and np.isfinite(residual).all()):
        return None
    try:
        return basis @ np.linalg.solve(matrix, basis.T @ (residual / units))
    except np.linalg.LinAlgError:
        return None


def classified(dynamics: Dynamics, state: np.ndarray) -> Root:
    eigenvalues, growth = _spectrum(dynamics, state)
    error = np.full(
        len(growth), ROUNDING * (1 if dynamics.is_map else abs(eigenvalues).max(initial=0))
    )
    step = NUDGE * dynamics.local_units(state) * dynamics.generic * ~dynamics.pinned
    for way in (-1, 1):
        moved = np.clip(state + way * step, dynamics.lower, dynamics.upper)
        moved = np.where(abs(moved - state) <= 2 * step, moved, state + way * step)
        error += abs(_spectrum(dynamics.nudged(way * NUDGE), moved)[1] - growth)
    # Beside a multiple root Newton's steps are tiny too, but each halves an eigenvalue.
    if (onward := _newton_step(dynamics, state)) is not None and onward.any():
        error += abs(_spectrum(dynamics, state - onward * dynamics.units(state))[1] - growth)
    if dynamics.is_map:  # a multiplier of 0 has a wild logarithm, and is stable all the same
        error = np.where(growth < -(SAFETY**0.5), 0, error)
    return Root(state, eigenvalues, growth, bool((abs(growth) > SAFETY * error).all()))


def check(dynamics: Dynamics, stored: StoredEquilibrium) -> Root:
    """The stored equilibrium's root, if it is one, is hyperbolic and has the stored type."""
    root = root_at(dynamics, stored.state)
    if not root.is_hyperbolic:
        raise Undecided("it is not hyperbolic to within the accuracy of its eigenvalues")
    spectrum = ", ".join(f"{z.real if not z.imag else z:.4g}" for z in root.eigenvalues)
    if len(root.growth) and stored.type not in root.types:
        raise Refuted(f"its type is {min(root.types).words}, with eigenvalues {spectrum}")
    if len(stored.eigenvalues) == len(root.eigenvalues):
        # Their sum is well conditioned even where they are not.
        gap = abs(stored.eigenvalues.sum() - root.eigenvalues.sum())
        if gap > WRONG_TRACE * (abs(root.eigenvalues).sum() + dynamics.is_map):
            raise Refuted(f"its eigenvalues are {spectrum}, and not the stored ones")
    return root


def root_at(dynamics: Dynamics, stored: np.ndarray) -> Root:
    """The root that a stored state stands for."""
    if not np.isfinite(stored).all():
        raise Refuted("it has no state")
    if dynamics.is_outside(stored, DISPLACED):
        raise Refuted("it is outside the domain")
    if (state := polished(dynamics, stored)) is not None:
        root = classified(dynamics, state)
        gap = abs(dynamics.difference(stored, state)) / dynamics.lenient_units(stored, state)
        if gap.max() < DISPLACED:
            return root
        if root.is_hyperbolic and _is_continuous(dynamics, stored):
            raise Refuted(f"it is no root: Newton's method moves it to {coordinates(state)}")
    residual, jacobian = dynamics.linearised(stored)
    units = np.maximum(dynamics.units(stored), dynamics.reference)
    reach = abs(jacobian - dynamics.is_map * np.eye(dynamics.size)) @ units
    if (abs(residual) > NO_ROOT * reach)[reach > 0].any() and _is_continuous(dynamics, stored):
        raise Refuted(f"it is no root: the residual is {coordinates(residual)}")
    raise Undecided("it is no simple root, and Newton's method does not converge to it")


def are_same(dynamics: Dynamics, one: np.ndarray, other: np.ndarray) -> bool:
    gap = abs(dynamics.difference(one, other))
    return bool((gap < SAME_ROOT * dynamics.units(one) + 8 * np.spacing(abs(one))).all())


def near(dynamics: Dynamics, start: np.ndarray) -> np.ndarray | None:
    """A rough root, by MINPACK's hybrid method in float64."""
    units = dynamics.units(start)
    basis = dynamics.tangents(units)
    if not basis.size:
        return start

    def residual(z: np.ndarray) -> np.ndarray:
        return basis.T @ (dynamics.residual(start + units * (basis @ (z - 1))) / units)

    # MINPACK's steps and tolerance are relative to the unknowns, so these start from 1.
    options = {"maxfev": SEARCH_EVALUATIONS * (basis.shape[1] + 1)}
    found = optimize.root(residual, np.ones(basis.shape[1]), options=options)
    state = start + units * (basis @ (found.x - 1))
    return state if found.success and np.isfinite(state).all() else None


def search(dynamics: Dynamics, starts: np.ndarray, known: list[np.ndarray]) -> Iterator[Root]:
    """The hyperbolic roots in the domain that `starts` lead to, but for those near the `known`."""
    seen = list(known)

    def is_new(state: np.ndarray) -> bool:
        return all(dynamics.distance(state, other) > DISPLACED for other in seen)

    for start in starts:
        rough = near(dynamics.within_faces_of(start), start)
        if rough is None or not is_new(rough) or dynamics.excess(rough, rough) > DISPLACED:
            continue
        state = polished(dynamics, rough)
        new = state is not None and is_new(state)
        seen.append(rough)
        if state is not None and new:
            seen.append(state)
            if (
                is_admissible(dynamics, state)
                and (root := classified(dynamics, state)).is_hyperbolic
            ):
                yield root


def is_admissible(dynamics: Dynamics, state: np.ndarray) -> bool:
    """Whether a root is in the domain, which lacks any face where the equations have no value."""
    near_faces = [
        abs(state - side) < SAME_ROOT * dynamics.scale for side in (dynamics.lower, dynamics.upper)
    ]
    on_faces = np.select(near_faces, [dynamics.lower, dynamics.upper], state)
    defined = np.isfinite(np.array(dynamics.evaluators.tolerant(*on_faces), float)).all()
    return dynamics.holds(state[None]) and bool(defined or not np.any(near_faces))


def _reduced(jacobian: np.ndarray, units: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return basis.T @ (jacobian * units / units[:, None]) @ basis


def _spectrum(dynamics: Dynamics, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    units = dynamics.units(state)
    matrix = _reduced(dynamics.linearised(state)[1], units, dynamics.tangents(units))
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.nan + 0j), np.full(len(matrix), np.nan)
    eigenvalues = np.linalg.eigvals(matrix).astype(complex)
    growth = np.log(abs(eigenvalues) + 1e-300) if dynamics.is_map else eigenvalues.real
    order = np.argsort(-growth, kind="stable")
    return eigenvalues[order], growth[order]


def _is_continuous(dynamics: Dynamics, state: np.ndarray) -> bool:
    """False on a jump of the field, where a state can be at rest although no rate vanishes."""
    units = dynamics.units(state)
    here = dynamics.residual(state) / units
    steps = BESIDE_JUMP * np.vstack([np.diag(units), -np.diag(units)])
    changes = np.array([dynamics.residual(state + step) / units - here for step in steps])
    return not (abs(changes) > JUMP * abs(here).max()).any()
