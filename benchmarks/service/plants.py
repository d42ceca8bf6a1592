"""Rush orders at many plants that share two daemons."""

import asyncio
from argparse import Namespace
from statistics import median, quantiles

import asyncpg

from benchmarks.report import cell, print_table
from benchmarks.service.customer import connected
from benchmarks.service.options import scaled
from benchmarks.service.site import Site
from benchmarks.service.workload import Workload

ORDERS, ROLLS = 300, 3000
SETTLING_SECONDS = 30
"""After this the rush orders begin, even if the solvers are still at the standing days."""
GAP_SECONDS = 0.5
SHARES = "SELECT count(*) FROM leases WHERE name = ANY($1) GROUP BY holder ORDER BY 1"


async def run(site: Site, workload: Workload, options: Namespace) -> None:
    names = [f"plant-{number}" for number in range(scaled(options, 20))]
    rushes = [(name, workload.rush_order(n)) for n, name in enumerate(names * 2)]
    with site.daemons([workload.plant_file(site.folder, name) for name in names], count=2):
        async with connected(site.settings) as customer:
            for seed, name in enumerate(names):
                await customer.send(name, [*workload.rolls(ROLLS), *workload.orders(ORDERS, seed)])
            await customer.scheduled()
            await customer.quiet(workload.plant.planning.settle_seconds + 1, SETTLING_SECONDS)
            for name, rush in rushes:
                await customer.send(name, [rush])
                await asyncio.sleep(GAP_SECONDS)
            await customer.scheduled()
        database = await asyncpg.connect(site.database_url)
        shares = " + ".join(str(row[0]) for row in await database.fetch(SHARES, names))
        await database.close()
    waits = [1000 * customer.waits[name, rush.order_id] for name, rush in rushes]
    figures = median(waits), quantiles(waits, n=20, method="inclusive")[-1], max(waits)
    print_table(
        "Many plants on two daemons",
        ["plants by daemon", "orders each", "rush orders", "median", "95th percentile", "worst"],
        [[shares, str(ORDERS), str(len(waits)), *(cell(x, ",.0f", " ms") for x in figures)]],
    )
