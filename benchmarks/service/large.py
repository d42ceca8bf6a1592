"""One plant with far more orders and rolls than usual."""

from argparse import Namespace
from statistics import median

from benchmarks.report import cell, print_table
from benchmarks.service.customer import connected
from benchmarks.service.options import scaled
from benchmarks.service.site import Site
from benchmarks.service.workload import Workload

RUSH_ORDERS, QUIET_SECONDS = 5, 8


async def run(site: Site, workload: Workload, options: Namespace) -> None:
    name, waits = "plant", []
    orders, rolls = workload.orders(scaled(options, 3000)), workload.rolls(scaled(options, 50_000))
    with site.daemons([workload.plant_file(site.folder, name)]):
        async with connected(site.settings) as customer:
            await customer.send(name, rolls)
            await customer.send(name, orders)
            await customer.scheduled()
            first = max(customer.waits.values())
            for rush in map(workload.rush_order, range(RUSH_ORDERS)):
                await customer.quiet(QUIET_SECONDS)
                await customer.send(name, [rush])
                await customer.scheduled()
                waits.append(customer.waits[name, rush.order_id])
    omitted = sum(x.omitted.get("runs", 0) for x in customer.schedules.values())
    row = [
        *(cell(len(x), ",") for x in (orders, rolls)),
        cell(first, ".1f", " s"),
        *(cell(x(waits), ".2f", " s") for x in (median, max)),
        cell(customer.largest, ",", " bytes"),
        str(omitted),
    ]
    headers = ["orders", "rolls", "all scheduled", "a rush order", "at worst", "largest schedule"]
    print_table("A large plant", [*headers, "runs omitted"], [row])
