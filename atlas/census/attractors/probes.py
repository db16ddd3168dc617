"""The nature of a flow's equilibria that their eigenvalues leave undecided.

One is a member of a family if there are others arbitrarily near it. An isolated one is judged by a
ring of orbits that start close by.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from atlas.census.attractors import stationary
from atlas.census.attractors.found import Nature
from atlas.census.attractors.motion import Motion
from atlas.census.attractors.orbits import Sites
from atlas.census.labels import AttractorKind as Kind

if TYPE_CHECKING:
    from atlas.census.attractors.pursuit import Pursuit

# Distances are in units of the variables' sizes.
PROBES, RADIUS = 8, 1e-3  # the orbits round an equilibrium
RETURNED = RADIUS / 10  # one that comes to rest this near has come back
LEFT = 30 * RADIUS  # one that goes farther, and does not come back, has left
EXCURSION = 0.3  # one that goes so far shows instability even if it comes back


def natures(
    motion: Motion, sites: Sites, state: np.ndarray, pursuit_at: Callable[[Sites], "Pursuit"]
) -> np.ndarray:
    """A `Nature` for each column of `sites` and `state`. The pursuits must keep a record."""
    nature = np.where(stationary.is_in_family(motion, sites, state), Nature.FAMILY, Nature.UNTESTED)
    nature[(sites.lower == sites.upper).all(0)] = Nature.ATTRACTS  # there is no other state
    if (lone := nature == Nature.UNTESTED).any():
        nature[lone] = _probed(pursuit_at(sites[lone]), state[:, lone])
    return nature


def _probed(probe: "Pursuit", state: np.ndarray) -> np.ndarray:
    motion, sites = probe.motion, probe.sites
    near = stationary.around(motion, sites, state, RADIUS, PROBES)
    site = np.repeat(np.arange(len(sites)), PROBES)
    admitted = motion.system.admits(sites.parameters.T[site], near.T, 0 * near.T)
    probe.follow(site[admitted], near[:, admitted], np.ones(admitted.sum()))
    way, ends = probe.record, probe.found
    assert way is not None
    strayed = (np.fmax(state - way.low, way.high - state) / sites.size).max(0)
    apart = abs(motion.offset(ends.state, state[:, ends.site])) / sites.size[:, ends.site]
    back = (ends.kind == Kind.EQUILIBRIUM) & (apart.max(0) < RETURNED)
    sent = np.bincount(site, admitted, len(sites))
    all_back = (np.bincount(ends.site, ends.share * back, len(sites)) == sent) & (sent > 0)
    # The orbits that leave along an unstable direction may be too few for any probe to meet.
    unstable = stationary.stability_of(motion, sites, state, np.ones(state.shape, bool)).unstable
    return np.select(
        [unstable | (strayed > EXCURSION), all_back, strayed > LEFT],
        [Nature.LEAKS, Nature.ATTRACTS, Nature.LEAKS],
    )
