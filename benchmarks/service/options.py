"""What the command line chooses."""

import argparse
import os
from pathlib import Path


def parse_options(names: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.service", description="Benchmarks of the running daemon."
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"of {', '.join(names)}; default: all")
    add(
        "--kafka-bootstrap",
        default=os.environ.get("DRYEND_TEST_KAFKA_BOOTSTRAP"),
        help="default: DRYEND_TEST_KAFKA_BOOTSTRAP, or else the embedded broker",
    )
    add("--orders", type=Path, help="a day of your own, for all to draw on; default: generated")
    add("--plant", type=Path, help="default: plant.toml beside the orders")
    add("--scale", type=float, default=1, help="multiplies sizes and counts; 0.1 is a smoke run")
    add("--soak-seconds", type=float, default=30, help="default: %(default)s")
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"no benchmark {min(unknown)!r}; choose from {', '.join(names)}")
    if options.plant and not options.orders:
        parser.error("--plant needs --orders")
    if options.scale <= 0 or options.soak_seconds <= 0:
        parser.error("--scale and --soak-seconds should be above 0")
    return options


def scaled(options: argparse.Namespace, count: int) -> int:
    return max(2, round(count * options.scale))
