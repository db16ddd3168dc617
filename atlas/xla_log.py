"""XLA's own log is kept off the user's terminal, unless the user has chosen its level.

XLA reports as errors things that are none: a compilation of over two minutes, a constant that takes
a second to fold, a cached kernel from another processor, the search for a GPU. A true failure is
raised as an exception as well.
"""

import os
import sys
from contextlib import suppress

LEVEL = "TF_CPP_MIN_LOG_LEVEL"
FATAL = 3  # only the message of an abort is left
JAX_DEFAULT = "1"  # which importing JAX puts into the environment


def silence() -> None:
    """Set the level without importing JAX. Worker processes inherit it."""
    jax = sys.modules.get("jax")
    if jax is None:
        os.environ.setdefault(LEVEL, str(FATAL))  # JAX's `jax_logging_level` overrules it
        return
    with suppress(AttributeError, ImportError):  # a log line is no reason to fail
        if os.environ.get(LEVEL) == JAX_DEFAULT and jax.config.jax_logging_level in (
            None,
            "NOTSET",
        ):
            from jaxlib.utils import absl_set_min_log_level  # the variable has been read already

            os.environ[LEVEL] = str(FATAL)
            absl_set_min_log_level(FATAL)
