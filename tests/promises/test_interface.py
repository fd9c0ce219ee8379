"""A program written against a release keeps working.

Each line of interface.txt is a promise. Add lines for what is new, and never change or remove one.
"""

import dataclasses
import inspect
from pathlib import Path

import click

import oocbc
from oocbc._apps import cli

PROMISED = (Path(__file__).parent / "interface.txt").read_text(encoding="utf-8").splitlines()


def callable_lines(name, function):
    yield f"{name}()"
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        elif parameter.name != "self":
            place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
            yield f"{name}({place}: {parameter.name}{default})"


def class_lines(name, kind):
    bases = [base.__name__ for base in kind.__mro__[1:] if base.__name__.endswith(("Error", "Mapping"))]
    yield from [name, *(f"{name} is a {base}" for base in bases)]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for attribute in dict.fromkeys([*fields, *vars(kind)]):
        value = vars(kind).get(attribute)
        if not attribute.startswith("_"):
            path = f"{name}.{attribute}"
            yield from callable_lines(path, value) if inspect.isfunction(value) else [path]


def command_lines(name, command):
    yield name
    for position, parameter in enumerate(command.params):
        if isinstance(parameter, click.Argument):
            place = sum(isinstance(earlier, click.Argument) for earlier in command.params[:position])
            yield f"{name} argument {place}"
            continue
        for flag in parameter.opts + parameter.secondary_opts:
            yield f"{name} {flag}" + ("" if parameter.is_flag else " VALUE")
        for choice in getattr(parameter.type, "choices", ()):
            yield f"{name} {parameter.opts[0]} {choice}"


def interface():
    for name in oocbc.__all__:
        value = getattr(oocbc, name)
        yield from (class_lines if inspect.isclass(value) else callable_lines)(name, value)
    for name, command in sorted(cli.main.commands.items()):
        yield from command_lines(f"oocbc {name}", command)


def test_no_promise_is_broken():
    assert sorted(set(PROMISED) - set(interface())) == []


def test_all_that_is_public_is_promised():
    assert sorted(set(interface()) - set(PROMISED)) == []
