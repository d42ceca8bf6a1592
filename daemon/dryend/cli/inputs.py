"""Reading the files that a command is given, and telling of their bad rows."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

from dryend.cli.options import warn
from dryend.cli.outputs import check_output, write

if TYPE_CHECKING:
    from dryend.files.reading import Reading
    from dryend.model.order import Order
    from dryend.model.plant import Plant
    from dryend.model.roll import Roll

BadRowsFile = Annotated[
    Path | None, Option("--bad-rows", metavar="FILE", help="Write every bad cell here, as CSV.")
]


class Inputs(NamedTuple):
    plant: "Plant"
    books: list["Reading[Order]"]
    """One for each orders file."""
    stock: "Reading[Roll] | None"

    @property
    def rolls(self) -> list["Roll"] | None:
        return self.stock.records if self.stock else None

    @property
    def readings(self) -> list["Reading[Any]"]:
        return [*self.books, *([self.stock] if self.stock else [])]


def read_inputs(
    plant_file: Path,
    orders_files: Sequence[Path],
    stock: Path | None,
    skip_invalid: bool,
    bad_rows: Path | None,
) -> Inputs:
    """Raises InputError unless the records may be used."""
    from dryend.files.drafting.plant_text import count_marks
    from dryend.files.orders import scan_orders
    from dryend.files.plant import load_plant
    from dryend.files.rolls import scan_rolls
    from dryend.files.source import fetch

    if bad_rows:
        check_output(bad_rows, [plant_file, *orders_files, *filter(None, [stock])], "--bad-rows")
    plant = load_plant(file := fetch(plant_file))
    if marks := count_marks(file.content):
        warn(f"{plant_file}: the plan rests on guesses. Lines that are marked CHECK: {marks}.")
    books = [scan_orders(path, plant) for path in orders_files]
    inputs = Inputs(plant, books, scan_rolls(stock, plant) if stock else None)
    to_list_all = list_bad_rows(inputs.readings, bad_rows)
    for reading in inputs.readings:
        reading.accept(skip_invalid, warn, to_list_all)
    return inputs


def list_bad_rows(readings: Sequence["Reading[Any]"], bad_rows: Path | None) -> str:
    """Writes them if a file is named. Gives the `to_list_all` of `Reading.accept`."""
    from dryend.files.bad_rows import bad_rows_csv

    if not bad_rows:
        return "--bad-rows FILE writes them all."
    write(bad_rows_csv(readings), bad_rows)
    return f"{bad_rows} lists them all."
