"""One module for each suite, with its method in its docstring and a function `run(bench)`."""

NAMES = (
    "static",
    "single",
    "sweep",
    "mixed",
    "batches",
    "weighted",
    "drift",
    "commands",
    "growth",
    "disk",
    "reductions",
    "columnless",
    "million",
    "sampled",
    "approximate",
    "kinds",
    "cluster",
    "replay",
    "communities",
    "loading",
)
