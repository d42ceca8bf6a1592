"""`dryend init`: files to start from."""

import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dryend.cli.outputs import write
from dryend.files.shipped import shipped
from dryend.model.errors import InputError

FILES = ("plant.toml", "orders.csv", "rolls.csv")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")


def init(
    paths: Annotated[
        list[Path] | None,
        Argument(metavar="[FOLDER] [ROLLS]", help="Where to write. With --from, also your rolls."),
    ] = None,
    orders: Annotated[
        Path | None,
        Option("--from", metavar="ORDERS", help="Draft the plant file from this export."),
    ] = None,
    no_questions: Annotated[
        bool, Option("--no-questions", help="Guess and mark, as without a terminal.")
    ] = False,
) -> None:
    """Write a plant file: drafted from your exports, or commented and with sample files.

    Nothing is written if any of the files exists.
    """
    tables = [x for x in paths or () if orders and (x.is_file() or x.suffix in TABLE_SUFFIXES)]
    folders = [path for path in paths or () if path not in tables] or [Path()]
    if folders[1:] or tables[1:]:
        raise InputError(
            f"{', '.join(map(str, tables if tables[1:] else folders))}: too many. "
            "The form is: dryend init [FOLDER] [--from ORDERS [ROLLS]]"
        )
    targets = [folders[0] / name for name in (FILES[:1] if orders else FILES)]
    _check_free(targets)
    if orders:
        from dryend.cli.init_from import drafted, summary

        rolls = tables[0] if tables else None
        draft = drafted(targets[0], orders, rolls, asks=not no_questions)
        _write(folders[0], {targets[0]: draft.text.encode()})
        write(summary(draft, targets[0], orders, rolls) + "\n", None)
        return
    example = shipped("config") / "example"
    _write(folders[0], {target: (example / target.name).read_bytes() for target in targets})
    plant, sample, stock = (shlex.quote(str(target)) for target in targets)
    print(f"Wrote {plant}, {sample} and {stock}. Plan them with:\n")
    print(f"    dryend solve {sample} --plant {plant} --stock {stock}")


def _check_free(targets: Sequence[Path]) -> None:
    if taken := [str(target) for target in targets if os.path.lexists(target)]:
        raise InputError(
            f"{', '.join(taken)}: already there, so nothing was written. "
            "Name another folder: dryend init FOLDER"
        )


def _write(folder: Path, contents: Mapping[Path, bytes]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, content in contents.items():
            with target.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Name a folder that you may write.") from None
