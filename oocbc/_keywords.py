"""A misspelt option is reported under the function that was called, with the nearest name."""

import difflib
import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


def options_of(*others: Callable[..., Any]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Let a function take its own keywords, and those that are keyword-only in the others."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        own = inspect.signature(function).parameters.values()
        passed = [p for other in others for p in inspect.signature(other).parameters.values()]
        known = {p.name for p in own if p.kind != p.VAR_KEYWORD}
        known |= {p.name for p in passed if p.kind == p.KEYWORD_ONLY}

        @functools.wraps(function)
        def checked(*args: P.args, **keywords: P.kwargs) -> R:
            for name in sorted(keywords.keys() - known):
                near = difflib.get_close_matches(name, known, 1)
                hint = f"Did you mean {near[0]!r}?" if near else f"It takes {', '.join(sorted(known))}."
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}. {hint}")
            return function(*args, **keywords)

        return checked

    return decorate
