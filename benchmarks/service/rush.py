"""From a rush order's producer to a subscriber's schedule, with a day standing."""

from argparse import Namespace
from statistics import mean, median

from benchmarks.report import cell, print_table
from benchmarks.service.customer import connected
from benchmarks.service.options import scaled
from benchmarks.service.site import Site
from benchmarks.service.workload import Workload

ROLLS = 6000
QUIET_SECONDS = 2.5


async def run(site: Site, workload: Workload, options: Namespace) -> None:
    name, waits, kept = "plant", [], []
    with site.daemons([workload.plant_file(site.folder, name)]):
        async with connected(site.settings) as customer:
            await customer.send(name, [*workload.rolls(ROLLS), *workload.day])
            await customer.scheduled()
            await customer.quiet(workload.plant.planning.settle_seconds + 1)
            for number in range(scaled(options, 10)):
                rush, before = workload.rush_order(number), customer.run_ids()
                await customer.send(name, [rush])
                await customer.scheduled()
                waits.append(1000 * customer.waits[name, rush.order_id])
                await customer.quiet(QUIET_SECONDS)
                kept.append(100 * len(before & customer.run_ids()) / len(before))
    sizes = (cell(x, ",") for x in (len(workload.day), ROLLS, len(waits)))
    times = (cell(x(waits), ",.0f", " ms") for x in (median, max))
    print_table(
        "Rush orders",
        ["orders", "rolls", "rush orders", "median", "worst", "runs that keep their id"],
        [[*sizes, *times, cell(mean(kept), ".1f", "%")]],
    )
