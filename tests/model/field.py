"""A model's right-hand side and start, as the kernels compute them."""

import jax


def field(model, state, time=0.0):
    with jax.enable_x64(True):
        rates = model._system.field(tuple(map(float, state)), tuple(model._values), time)
    return [float(rate) for rate in rates]


def start(model):
    """The model's own start, followed by that of the eliminated species."""
    return model._system.constants(model._network.start, model._values[None])[0].tolist()
