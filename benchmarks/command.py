"""What someone waits for at the command line, beside another checkout if one is given."""

import os
import signal
import subprocess
import tempfile
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple

from benchmarks.report import print_table

ROOT = Path(__file__).parents[1]
EXAMPLE = Path("config/example")
REPEATS, TIME_LIMIT = 7, 5


class Timing(NamedTuple):
    seconds: float
    cores: float


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.command", description=__doc__)
    add = parser.add_argument
    add("--orders", type=Path, help="a day, beside its plant.toml; default: the example")
    add("--against", type=Path, metavar="FOLDER", help="a checkout after its `make setup`")
    add("--demo", action="store_true", help="also `make demo` in a fresh clone, which downloads")
    given = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    checkouts = [ROOT, *filter(None, [given.against])]
    columns = []
    for checkout in checkouts:
        day = given.orders or checkout / EXAMPLE / "orders.csv"
        columns.append(dict([*_solving(checkout, day), *(_demo(checkout) if given.demo else ())]))
    rows = ([name, *(column[name] for column in columns)] for name in columns[0])
    print_table("The command", ["", "this checkout", "the other"][: 1 + len(columns)], rows)


def _solving(checkout: Path, day: Path) -> Iterator[tuple[str, str]]:
    programs = checkout / ".venv" / "bin"
    with tempfile.TemporaryDirectory() as folder:
        one_order, variables = Path(folder) / "orders.csv", {"NUMBA_CACHE_DIR": folder}
        one_order.write_text("order_id,grade,width,length,quantity\nA,B-light,500,1000,2000\n")
        plant = checkout / EXAMPLE / "plant.toml"
        trivial = [programs / "dryend", "solve", one_order, "--plant", plant]
        first = _timed(trivial, variables)
        yield "a first solve, which compiles", f"{first.seconds:.1f} s on {first.cores:.1f} cores"

        imports = [programs / "python", "-c", "import numba, highspy"]
        pairs = [(_timed(trivial, variables), _timed(imports, {})) for _ in range(REPEATS)]
        ours, bare = (median(x.seconds for x in side) for side in zip(*pairs, strict=True))
        yield "a solve of one order", f"{ours:.2f} s"
        yield "that, over `import numba, highspy`", f"{ours / bare:.1f}"

        limited = [programs / "dryend", "solve", day, "--plant", day.with_name("plant.toml")]
        runs = [_timed([*limited, f"--time-limit={TIME_LIMIT}"], variables) for _ in range(3)]
        yield f"`--time-limit {TIME_LIMIT}`, at worst", f"{max(x.seconds for x in runs):.2f} s"
        yield "cores at work, start included", f"{median(x.cores for x in runs):.2f}"


def _timed(command: list[Path | str], variables: dict[str, str]) -> Timing:
    before, began = os.times(), perf_counter()
    done = subprocess.run(command, capture_output=True, env=os.environ | variables, check=False)
    seconds, after = perf_counter() - began, os.times()
    if done.returncode not in (0, 3):  # 3 is a plan that leaves an order out.
        raise RuntimeError(done.stderr.decode())
    busy = sum(after[2:4]) - sum(before[2:4])
    return Timing(seconds, busy / seconds)


def _demo(checkout: Path) -> Iterator[tuple[str, str]]:
    """Of the checkout's last commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", "HEAD"], cwd=checkout)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        began, installed = perf_counter(), 0.0
        with subprocess.Popen(
            ["make", "demo"], cwd=folder, stdout=subprocess.PIPE, text=True, process_group=0
        ) as make:
            for line in make.stdout or ():
                if not installed and line.startswith(("Preparing", "Starting")):
                    installed = perf_counter() - began
                if "dryend  schedule" in line:
                    scheduled = perf_counter() - began
                    os.killpg(make.pid, signal.SIGINT)
                    make.communicate()
                    break
            else:
                raise RuntimeError("the demo ended without a schedule")
    yield "`make demo`: installing", f"{installed:.0f} s"
    yield "`make demo`: to the first schedule", f"{scheduled:.0f} s"


if __name__ == "__main__":
    main()
