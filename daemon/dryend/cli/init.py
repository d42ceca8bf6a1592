"""`dryend init`: files to start from."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from dryend.files.shipped import shipped
from dryend.model.errors import InputError

FILES = ("plant.toml", "orders.csv", "rolls.csv")


def init(
    folder: Annotated[Path, Argument(metavar="[FOLDER]", help="Where to write.")] = Path(),
) -> None:
    """Write a commented plant file, sample orders and rolls.

    Nothing is written if any of the files exists.
    """
    targets = [folder / name for name in FILES]
    if taken := [str(target) for target in targets if os.path.lexists(target)]:
        raise InputError(
            f"{', '.join(taken)}: already there, so nothing was written. "
            "Name another folder: dryend init FOLDER"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target in targets:
            with target.open("xb") as file:
                file.write((shipped("config") / "example" / target.name).read_bytes())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Name a folder that you may write.") from None
    plant, orders, rolls = (shlex.quote(str(target)) for target in targets)
    print(f"Wrote {plant}, {orders} and {rolls}. Plan them with:\n")
    print(f"    dryend solve {orders} --plant {plant} --stock {rolls}")
