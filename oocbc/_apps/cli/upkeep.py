"""oocbc info, check, flush and warm"""

import json
import sys
from typing import Any

import click

import oocbc
from oocbc._apps.cli import options, wording
from oocbc._apps.terminal import counted, note, say, table
from oocbc._errors import StorageError


@click.command()
@options.index
@options.as_json
def info(path: str, as_json: bool) -> None:
    """Describe an index."""
    with oocbc.open(path) as index:
        facts = index.info()
    click.echo(json.dumps(facts, indent=2) if as_json else "\n".join(table(wording.facts(facts), "<<")))


@click.command()
@options.index
@click.option("--full", is_flag=True, help="Verify every row and the scores. It takes as long as a build.")
@click.option(
    "--repair", is_flag=True, help="Check in full, recompute what is damaged, and say what was done."
)
@options.working
def check(path: str, full: bool, repair: bool, **settings: Any) -> None:
    """Look for damage, and repair it if asked.

    It verifies the structure, the checksums and a sample of rows. The exit status is 1 if a problem remains.
    """
    if repair:
        for step in oocbc.repair(path, **settings) or ["Nothing needed repair."]:
            say(step)
    with oocbc.open(path, **settings) as index:
        problems = index.check(full and not repair)
    for problem in problems:
        say(problem)
    if problems:
        note(f"Found {counted(len(problems), 'problem')} in {path}.")
        sys.exit(1)
    say(f"{path} is sound." if full or repair else f"{path} passed the quick check. --full tests everything.")


@click.command()
@options.index
@options.working
def flush(path: str, **settings: Any) -> None:
    """Bring the columns up to date.

    Scores are always current. Only other readers of the columns, such as zarr or h5py, need this.
    """
    with oocbc.open(path, "r+", **settings) as index:
        version = index.version
    say(f"{path} is flushed at version {version}.")


@click.command()
def warm() -> None:
    """Compile every kernel now, as for a container image.

    Kernels are kept in the installation, or if that is read-only in the user's cache. NUMBA_CACHE_DIR names
    another folder.
    """
    from oocbc._apps import warming
    from oocbc._jit import unsaved

    warming.warm(progress=sys.stderr.isatty())
    if reason := unsaved():
        raise StorageError(f"The kernels cannot be saved: {reason}. Set NUMBA_CACHE_DIR to another folder.")
    say("All kernels are compiled.")
