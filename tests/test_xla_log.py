"""XLA's log reaches standard error only if the user asks for it."""

import os
import subprocess
import sys

import pytest

COMPILE = "jax.jit(jax.numpy.sin)(1.0)"
COMMAND = "from atlas.cli import main; main(['models']); import jax; jax.jit(jax.numpy.sin)(1.0)"
SETTINGS = ("TF_CPP_", "JAX_", "XLA_")


@pytest.fixture
def logged(request, tmp_path):
    """Standard error of a program in which each compilation makes XLA log an error.

    The alarm of a slow compilation has the same level, but takes minutes to raise.
    """
    (tmp_path / "file").touch()
    plain = {name: value for name, value in os.environ.items() if not name.startswith(SETTINGS)}
    plain |= {
        "XLA_FLAGS": f"--xla_dump_to={tmp_path}/file/folder",
        "JAX_ENABLE_COMPILATION_CACHE": "false",
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path),
    }

    def logged(program, **environment):
        options = {"cwd": request.config.rootpath, "env": plain | environment, "text": True}
        command = [sys.executable, "-c", program]
        return subprocess.run(command, capture_output=True, check=True, **options).stderr

    return logged


@pytest.mark.parametrize(
    "program", [f"import atlas, jax; {COMPILE}", f"import jax, atlas; {COMPILE}", COMMAND]
)
def test_xla_is_silent_whichever_is_imported_first(logged, program):
    assert logged(program) == ""


@pytest.mark.parametrize(
    ("imports", "environment"),
    [
        ("atlas, jax", {"TF_CPP_MIN_LOG_LEVEL": "1"}),
        ("jax, atlas", {"TF_CPP_MIN_LOG_LEVEL": "2"}),
        pytest.param("atlas, jax", {"JAX_LOGGING_LEVEL": "ERROR"}, marks=pytest.mark.slow),
        pytest.param("jax, atlas", {"JAX_LOGGING_LEVEL": "ERROR"}, marks=pytest.mark.slow),
    ],
)
def test_a_level_that_the_user_set_is_kept(logged, imports, environment):
    assert "file/folder" in logged(f"import {imports}; {COMPILE}", **environment)
