"""A Python function becomes equations: it is traced by JAX, and its jaxpr is run on SymPy."""
