"""One module for each suite, with its method in its docstring and a function `run(bench)`."""

NAMES = (
    "static",
    "single",
    "sweep",
)
