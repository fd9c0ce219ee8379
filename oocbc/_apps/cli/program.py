"""What every command does alike: one line for an error, and the exit status."""

import itertools
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from oocbc._apps.cli.signals import stoppable
from oocbc._apps.terminal import note
from oocbc._errors import Error, InputWarning
from oocbc._progress import compilation

_BROKEN_PIPE = 141  # as a shell reports SIGPIPE
_OPTION = re.compile(
    r"""`(\w+)`|(?<![^\s])(\w+)=(?:"([^"]*)"|'([^']*)'|([\w.+-]*\w))"""
)  # as Python spells one


class Program(click.Command):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.context_settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _reported(self):
            return super().parse_args(ctx, _with_bare_weight(args))

    def invoke(self, ctx: click.Context) -> Any:
        compilation.always = True
        with _reported(self), _noted(), stoppable():
            result = super().invoke(ctx)
            sys.stdout.flush()
            return result


class Group(Program, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def standalone(command: click.Command, name: str) -> Program:
    """Make a program of one command."""
    return Program(name, callback=command.callback, params=command.params, help=command.help)


def _with_bare_weight(args: list[str]) -> list[str]:
    """In `--weight edges.txt`, the file is the graph and not the name of a column."""
    return [
        "--weight=" if word == "--weight" and (after == "-" or os.path.isfile(after)) else word
        for word, after in itertools.pairwise([*args, ""])
    ]


def with_flags(message: str, program: click.Command) -> str:
    """Spell the options that a message of the library names as the shell takes them."""
    commands = program.commands.values() if isinstance(program, click.Group) else [program]
    flags = {
        p.name: p.opts[-1] for command in commands for p in command.params if isinstance(p, click.Option)
    }

    def flag(found: re.Match[str]) -> str:
        name, *value = (part for part in found.groups() if part is not None)
        return " ".join([flags[name], *value]) if name in flags else found[0]

    return _OPTION.sub(flag, message)


@contextmanager
def _noted() -> Iterator[None]:
    """Give each doubtful guess as a note, whatever Python's filters say."""
    with warnings.catch_warnings(action="always", category=InputWarning):
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, InputWarning):
                note(f"Note: {message}")
            else:
                usual(message, category, *place, **more)

        warnings.showwarning = show
        yield


@contextmanager
def _reported(program: click.Command) -> Iterator[None]:
    try:
        yield
    except click.exceptions.NoArgsIsHelpError:
        raise
    except click.UsageError as error:
        hint = f" See `{error.ctx.command_path} --help`." if error.ctx else ""
        _end(2, f"Error: {with_flags(' '.join(error.format_message().split()), program)}{hint}")
    except Error as error:
        _end(1, f"Error: {with_flags(str(error), program)}")
    except MemoryError:
        _end(1, "Error: The machine ran out of memory. Close other programs, or give a smaller --memory.")
    except BrokenPipeError:
        _drop_output()
        sys.exit(_BROKEN_PIPE)
    except OSError as error:
        _drop_output()
        _end(1, f"Error: Cannot use {error.filename or 'the input or output'}: {error.strerror or error}.")


def _end(status: int, message: str) -> NoReturn:
    with suppress(OSError):
        note(message)
    sys.exit(status)


def _drop_output() -> None:
    """Keep Python from complaining at exit about output that it cannot deliver."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
