"""Results as Markdown."""

from collections.abc import Iterable, Sequence


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints each row as soon as it is measured."""
    print(f"\n## {title}\n")
    _print_row(headers)
    _print_row(["---", *["---:"] * (len(headers) - 1)])
    for row in rows:
        _print_row(row)


def cell(value: float | None, style: str = ",.2f", unit: str = "") -> str:
    return "" if value is None else f"{value:{style}}{unit}"


def percent_above(value: float, reference: float | None) -> float | None:
    return 100 * (value / reference - 1) if reference else None


def _print_row(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
