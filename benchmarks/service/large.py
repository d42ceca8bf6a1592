"""One plant with far more orders and rolls than usual."""

from argparse import Namespace

from benchmarks.report import cell, print_table
from benchmarks.service.customer import connected
from benchmarks.service.options import scaled
from benchmarks.service.site import Site
from benchmarks.service.workload import Workload


async def run(site: Site, workload: Workload, options: Namespace) -> None:
    name, rush = "plant", workload.rush_order(0)
    orders, rolls = workload.orders(scaled(options, 3000)), workload.rolls(scaled(options, 50_000))
    with site.daemons([workload.plant_file(site.folder, name)]):
        async with connected(site.settings) as customer:
            await customer.send(name, rolls)
            await customer.send(name, orders)
            await customer.scheduled()
            first = max(customer.waits.values())
            await customer.send(name, [rush])
            await customer.scheduled()
    omitted = sum(x.omitted.get("runs", 0) for x in customer.schedules.values())
    row = [
        *(cell(len(x), ",") for x in (orders, rolls)),
        *(cell(x, ".1f", " s") for x in (first, customer.waits[name, rush.order_id])),
        cell(customer.largest, ",", " bytes"),
        str(omitted),
    ]
    headers = ["orders", "rolls", "all scheduled", "a rush order", "largest schedule"]
    print_table("A large plant", [*headers, "runs omitted"], [row])
