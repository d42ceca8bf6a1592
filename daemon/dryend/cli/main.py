"""The command line. Each command imports what is heavy inside itself, so that help is quick."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from dryend.cli.buy import buy
from dryend.cli.dead_letters import dead_letters
from dryend.cli.demo import demo
from dryend.cli.doctor import doctor
from dryend.cli.init import init
from dryend.cli.replay import replay
from dryend.cli.run import run
from dryend.cli.send import send
from dryend.cli.solve import solve
from dryend.cli.study import study
from dryend.cli.watch import watch
from dryend.model.errors import InputError

YOUNG_OBJECTS = 50_000
"""Imports and planning make many objects. At Python's default, collecting them stalls both."""

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(init)
app.command()(solve)
app.command()(buy)
app.command()(replay)
app.add_typer(study, name="study")
app.command()(run)
app.command()(send)
app.command()(watch)
app.command()(demo)
app.command()(doctor)
app.add_typer(dead_letters, name="dead-letters")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"dryend {version('dryend')}")
        raise typer.Exit


@app.callback()
def _dryend(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Schedule a corrugator: orders and rolls in, schedules and roll pulls out."""


def main() -> None:
    # Before numpy loads: its threads would take a while to start, and nothing here uses them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # The last collection would walk through all of numba.
    try:
        app(prog_name="dryend")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
