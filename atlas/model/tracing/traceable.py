"""A function that is written with NumPy, SciPy or math, copied so that JAX can trace it."""

import inspect
import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from types import CellType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import jax.scipy.linalg
import jax.scipy.special
import numpy as np
import scipy.linalg
import scipy.special

_SPECIAL = jax.scipy.special
# Their functions are JAX's only when called on the state or a parameter.
_COUNTERPARTS: dict[ModuleType, Any] = {
    math: SimpleNamespace(
        erf=_SPECIAL.erf, erfc=_SPECIAL.erfc, gamma=_SPECIAL.gamma, lgamma=_SPECIAL.gammaln
    ),
    np.linalg: jnp.linalg,
    scipy: None,
    scipy.linalg: jax.scipy.linalg,
    scipy.special: _SPECIAL,
}


def traceable(value: Any, seen: dict[int, Any]) -> Any:
    """`value`, but with JAX wherever it, or a function that it calls, has NumPy, SciPy or math."""
    if value is np:
        return jnp
    if isinstance(value, ModuleType):
        return _Module(value) if value in _COUNTERPARTS else value
    name = getattr(value, "__name__", None)
    for home in (np, *_COUNTERPARTS):
        if isinstance(name, str) and vars(home).get(name) is value:
            return _counterpart(home, name)
    if not isinstance(value, FunctionType) or str(value.__module__).split(".")[0] == "jax":
        return value
    if id(value) not in seen:
        names = {"max": partial(_extreme, jnp.maximum), "min": partial(_extreme, jnp.minimum)}
        names |= value.__globals__
        cells = tuple(CellType() for _ in value.__closure__ or ())
        copy = seen[id(value)] = FunctionType(
            value.__code__, names, name, value.__defaults__, cells
        )
        copy.__kwdefaults__ = value.__kwdefaults__
        for cell, original in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = traceable(original.cell_contents, seen)
        for used in _global_names(value.__code__) & names.keys():
            names[used] = traceable(names[used], seen)
    return seen[id(value)]


class _Module:
    def __init__(self, home: ModuleType) -> None:
        self._home = home

    def __getattr__(self, name: str) -> Any:
        return _counterpart(self._home, name)


def _counterpart(home: ModuleType, name: str) -> Any:
    if home in (np, math) and hasattr(jnp, name):
        return getattr(jnp, name)
    value, traced = getattr(home, name), getattr(_COUNTERPARTS.get(home), name, None)
    if isinstance(value, ModuleType):
        return traceable(value, {})

    def either(*arguments: Any, **options: Any) -> Any:
        leaves = jax.tree.leaves((arguments, options))
        is_traced = any(isinstance(leaf, jax.Array) for leaf in leaves)
        return (traced if traced and is_traced else value)(*arguments, **options)

    return either if traced else value


def _global_names(code: Any) -> set[str]:
    return {*code.co_names}.union(*map(_global_names, filter(inspect.iscode, code.co_consts)))


def _extreme(pick: Callable[[Any, Any], Any], *values: Any) -> Any:
    items: Sequence[Any] = values if len(values) > 1 else [*values[0]]
    if any(isinstance(item, jax.Array) for item in items):
        return reduce(pick, items)
    return (max if pick is jnp.maximum else min)(items)
