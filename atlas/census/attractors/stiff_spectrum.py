"""The Lyapunov spectrum of a stiff flow, whose fastest tangents no affordable step can follow.

The orbit is followed by an L-stable method. Across each of its steps a frame of tangents is carried
by the exponential of the mean Jacobian (the Magnus method of order 2) and orthonormalised. A mode
that dies within the step is slaved to the state, so it decays at the rate of its eigenvalue.
"""

import numpy as np
from scipy.linalg import expm

from atlas.census.attractors.found import Found
from atlas.census.attractors.motion import Motion
from atlas.census.attractors.orbits import Sites, extent
from atlas.census.attractors.tracing import Tracer
from atlas.census.equilibria.sensitivity import growth_rates

SLAVED = 8.0  # e-folds of decay in one step, beyond which a mode is given its eigenvalue
APERIODIC_STEPS = 2**12  # of each of the stretches below, where there is no period
MOST_STEPS = 2**15  # in a period
MAGNUS_ERROR = 2e-3  # relative, of an exponent


def stiff_spectra(motion: Motion, sites: Sites, found: Found) -> tuple[np.ndarray, np.ndarray]:
    """Exponents by attractors and their errors. `sites` has a column for each attractor.

    The first of three stretches aligns the frame. The others give the mean and its error.
    """
    n, count = motion.size, len(found)
    scale = extent(motion, found.low, found.high, sites.size)[:-1]
    tracer = Tracer(motion.system, (), sites.parameters, scale, np.ones(count, bool))
    period = found.period * motion.period(sites.parameters)
    steps = np.where(np.isnan(period), APERIODIC_STEPS, MOST_STEPS)

    def jacobians(state: np.ndarray, time: np.ndarray) -> np.ndarray:
        matrices = motion.linearise(np.array(state), sites.parameters, time)[1]
        return np.nan_to_num(matrices * scale / scale[:, None]).transpose(2, 0, 1)

    now = tracer.begun(found.state)
    frame = np.tile(np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0], (count, 1, 1))
    before, stretches = jacobians(now.state, now.time), []
    rates = growth_rates(before, False)
    for _ in range(3):
        begun, growth = now.time, np.zeros((count, n))
        end = np.where(np.isnan(period), np.inf, begun + period)
        for step in range(steps.max()):
            goal = np.where(step < steps, end, now.time)
            if not (now.time < goal).any():
                break
            later = tracer.later(now, 1, goal)
            after, length = jacobians(later.state, later.time), (later.time - now.time)[:, None]
            frame, triangle = np.linalg.qr(expm((before + after) / 2 * length[..., None]) @ frame)
            stretching = np.log(abs(np.diagonal(triangle, axis1=1, axis2=2)))
            earlier, rates = rates, growth_rates(after, False)
            decay = (earlier + rates) / 2 * length
            growth += np.where(decay < -SLAVED, decay, stretching)
            now, before = later, after
        whole = np.isnan(period) | (now.time >= end)
        stretches.append(np.where(whole, growth.T / (now.time - begun), np.nan))
    mean, error = (stretches[1] + stretches[2]) / 2, abs(stretches[1] - stretches[2]) / 2
    order = np.argsort(-mean, axis=0)
    error = error + MAGNUS_ERROR * abs(mean)
    return np.take_along_axis(mean, order, 0), np.take_along_axis(error, order, 0)
