"""Resuming a store that was begun before models had a start of their own.

The same file may now be read with a start, further parameters, other texts or another estimate of
its domain. Such a store goes on with the model that it holds, if that is the same in substance.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from atlas.model.model import Model
from atlas.model.probe import rates

if TYPE_CHECKING:
    from atlas.store.recipe import Recipe

TRIALS = 32  # states at which the two right-hand sides are compared
SAME = 1e-9  # relative


def as_first_asked(recipe: "Recipe", stored: dict[str, Any]) -> "Recipe":
    """`recipe` with the `stored` model, unless the user has changed the model since."""
    asked, first = recipe.model, Model.from_equations(**stored)
    facts = [(model.variables, model.kind, model.forcing_period) for model in (asked, first)]
    if facts[0] != facts[1] or not recipe.axes.keys() <= first.parameters.keys():
        return recipe
    stated = [name for name in asked.variables if name not in asked.estimated_domain]
    shared = (first.parameters.keys() & asked.parameters.keys()) - recipe.axes.keys()
    if any(asked.domain[name] != first.domain[name] for name in stated) or any(
        not np.isclose(asked.parameters[name], first.parameters[name], SAME, 0) for name in shared
    ):
        return recipe
    random = np.random.default_rng(0)
    states = 10 ** (
        random.uniform(-1, 1, (len(asked.variables), TRIALS)) * np.linspace(1, 6, TRIALS)
    )
    for end in (0, -1):
        corner = {name: values[end] for name, values in recipe.axes.items()}
        models = (model.with_parameters(corner) for model in (asked, first))
        now, then = (rates(model._system, model._values, states, 0.7) for model in models)
        if not np.allclose(now, then, SAME, 0, equal_nan=True):
            return recipe
    return replace(recipe, model=first)
