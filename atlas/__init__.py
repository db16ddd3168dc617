"""Atlas maps the phase portraits of an ODE or a map over its parameters.

The names in `__all__` are the public API; every submodule is internal. They are imported on
first use, so that the command line starts without loading JAX.
"""

from importlib import import_module
from typing import Any

from atlas import xla_log
from atlas.import_hook import import_after

__version__ = "0.1.0"

_HOMES = {
    "AtlasError": "atlas.errors",
    "Model": "atlas.model.model",
    "load_model": "atlas.model.load",
    "portrait": "atlas.scanning.point",
    "scan": "atlas.scanning.scan",
    "draw": "atlas.plot.kinds",
    "open_store": "atlas.store.read",
    "bifurcations": "atlas.bifurcation.find",
    "verify": "atlas.verification.verify",
}
__all__ = list(_HOMES)

xla_log.silence()
import_after("xarray", "atlas.accessor")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'atlas' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
