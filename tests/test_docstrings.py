"""Everything public has a docstring, which names each of its parameters or fields."""

import dataclasses
import functools
import inspect
import re

import pytest

import oocbc


def public():
    for name in oocbc.__all__:
        yield name, (thing := getattr(oocbc, name))
        if inspect.isclass(thing):
            for attribute, member in vars(thing).items():
                is_property = isinstance(member, property | functools.cached_property)
                if not attribute.startswith("_") and (is_property or inspect.isroutine(member)):
                    yield f"{name}.{attribute}", getattr(thing, attribute)


def unmentioned(thing):
    """A name counts if it heads an entry of a section, or stands in backticks."""
    if dataclasses.is_dataclass(thing):
        names = {field.name for field in dataclasses.fields(thing)}
    else:
        names = set(inspect.signature(thing).parameters) if inspect.isfunction(thing) else set()
    text = inspect.cleandoc(thing.__doc__)
    entries = re.findall(r"^((?:\**\w+, )*\**\w+)(?: : .*)?\n    ", text, flags=re.MULTILINE)
    return names - {"self", *re.findall(r"\w+", " ".join(entries)), *re.findall(r"`(\w+)`", text)}


@pytest.mark.parametrize(("name", "thing"), [pytest.param(*pair, id=pair[0]) for pair in public()])
def test_documented(name, thing):
    assert thing.__doc__
    assert not thing.__doc__.startswith(f"{name}(")  # which a dataclass makes up
    assert unmentioned(thing) == set()


def test_a_word_in_passing_is_no_mention():
    def function(graph, seed, path):
        """Take a seed and a `path`.

        Parameters
        ----------
        graph : list
            The edges.
        """

    assert unmentioned(function) == {"seed"}
