"""Small scans whose right labels are known, and ways to falsify them."""

from functools import cache

import numpy as np

import atlas

Model = atlas.Model.from_equations

# r' = r (b + 2 r² - r⁴): no cycle for b < -1, two up to b = 0, and a stable one beyond.
BAUTIN = Model(
    {"x": "g*x - y", "y": "x + g*y"}, {"b": 0}, define={"g": "b + 2*(x^2 + y^2) - (x^2 + y^2)^2"}
)
LORENZ = Model({"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8/3*z"}, {"r": 28})
HENON = Model({"x": "1 - a*x^2 + y", "y": "0.3*x"}, {"a": 1}, kind="map")
DUFFING = Model(
    {"x": "y", "y": "x - x^3 - 0.3*y + g*cos(1.2*t)"}, {"g": 0.2}, forcing_period="2*pi/1.2"
)
# S + I + R is conserved, and the count of cases grows for ever if b > 1.
SIRS = Model(
    {"S": "R/10 - b*S*I", "I": "b*S*I - I", "R": "I - R/10", "cases": "b*S*I"},
    {"b": 3},
    start={"S": 0.99, "I": 0.01, "R": 0, "cases": 0},
)
# The Brusselator in units of 1e20 and 1e-12, and of 1e-9 in time. It has a cycle for b > 2.
EXTREME = Model(
    {"u": "1e29*(1 - (b + 1)*x + x^2*y)", "v": "1e-3*(b*x - x^2*y)"},
    {"b": 3},
    define={"x": "u/1e20", "y": "v/1e-12"},
)
CLOCKED = Model({"x": "-x + a*cos(pi*s)", "s": "1"}, {"a": 1})
# At r = 0 the origin is not hyperbolic, and attracts only from the right.
TRANSCRITICAL = Model({"x": "r*x - x^2", "y": "-y"}, {"r": 0}, {"x": [-2, 2], "y": [-2, 2]})
# Tyson's cell cycle, whose rates span eight decades.
STIFF = Model(
    {
        "C": "k*M - 1e6*C + 1000*P",
        "P": "1e6*C - 1000*P - 200*P*Y",
        "N": "200*P*Y - N*(0.018 + 10*M^2)",
        "M": "N*(0.018 + 10*M^2) - k*M",
        "Y": "0.015 - 200*P*Y",
    },
    {"k": 1},
    start={"C": 0, "P": 0.75, "N": 0.25, "M": 0, "Y": 0},
)

SCANS = {
    "stiff": (STIFF, {"k": [0.18, 0.33, 1.08]}),
    "planar": (BAUTIN, {"b": [-1.5, -0.5, 0.5]}),
    "flow": (LORENZ, {"r": [0.5, 10, 28, 350]}),
    "map": (HENON, {"a": [0.2, 0.5, 1.0, 1.4, 1.8]}),
    "forced": (DUFFING, {"g": [0.2, 0.28, 0.5]}),
    "network": (SIRS, {"b": [0.5, 3]}),
    "extreme": (EXTREME, {"b": [1, 3]}),
    "clock": (CLOCKED, {"a": [1, 2]}),
    "fold": (Model({"x": "r - x^2", "y": "-y"}, {"r": -1}), {"r": [-1, 1]}),
    "total": (SIRS, {"total_S_I": [0.2, 4]}),
    "degenerate": (TRANSCRITICAL, {"r": [0, 1]}),
}


@cache
def _scanned(name):
    return atlas.scan(*SCANS[name], progress=False, workers=1).load()


def scan(name):
    """A copy that a test may change."""
    return _scanned(name).copy(deep=True)


def transplanted(ds, source, target):
    """The `target` point alone, with all the arrays of the `source`: they agree with each other."""
    (axis,) = ds.region.dims
    return ds.sel({axis: [source]}).assign_coords({axis: [target]})


def labels_only(ds):
    kept = [name for name in ds.data_vars if ds[name].dims == ds.region.dims]
    return ds[[name for name in kept if not name.startswith("reached")]]


def scaled(ds, name, factor):
    return ds.assign({name: ds[name] * np.asarray(factor)})
