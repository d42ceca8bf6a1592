"""How long a large export takes to read, against the library that loads its cells.

python -m benchmarks.files [--rows 36000] [--repeats 3]
"""

import argparse
import csv
import io
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from openpyxl import load_workbook

from benchmarks.report import cell, print_table
from dryend.files.drafting.draft import draft_plant
from dryend.files.orders import scan_orders
from dryend.files.plant import load_plant
from dryend.files.source import Upload
from dryend.model.conventions import Conventions
from dryend.model.errors import InputError
from dryend.model.plant import Plant
from tests import exports

BAD_SHARE = 0.35
ORDERS_A_DAY = 180


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=36_000)
    parser.add_argument("--repeats", type=int, default=3, help="The fastest of so many counts.")
    options = parser.parse_args()
    print_table(
        f"Reading {options.rows:,} rows, {BAD_SHARE:.0%} of them bad, in seconds of CPU",
        ["export", "library", "dryend", "ratio"],
        _measured(options.rows, options.repeats),
    )


def _measured(rows: int, repeats: int) -> Iterator[list[str]]:
    book = exports.lines(rows, days=max(1, rows // ORDERS_A_DAY), bad_share=BAD_SHARE)
    text = Upload("orders.csv", exports.without_header(book))
    headed = Upload("orders.csv", exports.as_text(exports.paper_by_paper(book)))
    workbook = Upload("orders.xlsx", exports.as_workbook(Orders=exports.paper_by_paper(book)))
    for_text, for_workbook = _plant_for(text), _plant_for(workbook)
    cases = {
        "CSV without a header": (_load_text, text, for_text),
        "CSV with a header": (_load_text, headed, _plant_for(headed)),
        "workbook": (_load_workbook, workbook, for_workbook),
        "workbook, refused": (_load_workbook, workbook, replace(for_text, files=Conventions())),
    }
    for name, (load, file, plant) in cases.items():
        times = [(_seconds(load, file), _seconds(_read, file, plant)) for _ in range(repeats)]
        library, ours = map(min, zip(*times, strict=True))
        yield [name, cell(library, ".3f"), cell(ours, ".3f"), cell(ours / library)]


def _plant_for(export: Upload) -> Plant:
    text = draft_plant("benchmark", "Europe/Madrid", export, None).text
    return load_plant(Upload("plant.toml", text.encode()))


def _read(file: Upload, plant: Plant) -> object:
    """Up to the orders, and the summary of the bad rows."""
    with suppress(InputError):
        return scan_orders(file, plant).accept(skip_invalid=True, warn=lambda _: None)
    return None


def _load_text(file: Upload) -> object:
    return list(csv.reader(io.StringIO(file.content.decode())))


def _load_workbook(file: Upload) -> object:
    """In openpyxl's fastest way."""
    book = load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
    return list(book.worksheets[0].iter_rows(values_only=True))


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.process_time()
    result = work(*arguments)
    seconds = time.process_time() - began
    del result  # Freeing it is no part of the work.
    return seconds


if __name__ == "__main__":
    main()
