"""Runs the chosen benchmarks, each with a Postgres and topics of its own."""

import asyncio
import signal
import sys

from benchmarks.service import board, days, ingest, large, plants, rush, soak
from benchmarks.service.options import parse_options
from benchmarks.service.site import servers
from benchmarks.service.workload import load_workload
from dryend.model.errors import InputError

BENCHMARKS = {
    "ingest": ingest,
    "rush": rush,
    "plants": plants,
    "large": large,
    "board": board,
    "soak": soak,
    "days": days,
}


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # So that the servers are stopped.
    options = parse_options(list(BENCHMARKS))
    workload = load_workload(options.orders, options.plant)
    broker = f"Kafka at {options.kafka_bootstrap}" if options.kafka_bootstrap else "embedded"
    print(f"Broker: {broker}. Orders: {options.orders.name if options.orders else 'generated'}.")
    for name in options.names or BENCHMARKS:
        with servers(options.kafka_bootstrap) as site:
            asyncio.run(BENCHMARKS[name].run(site, workload, options))


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
