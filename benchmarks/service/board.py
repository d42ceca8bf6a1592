"""How long each page of the board takes to open in Chromium, with a day standing."""

import shutil
from argparse import Namespace
from statistics import median
from time import perf_counter
from urllib.parse import urlencode

from benchmarks.report import cell, print_table
from benchmarks.service.customer import connected
from benchmarks.service.rush import ROLLS
from benchmarks.service.site import Site
from benchmarks.service.workload import Workload

PAGES = ("/", "/runs", "/orders", "/outlook", "/report", "/warehouse", "/buy", "/log")
REPEATS = 5
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


async def run(site: Site, workload: Workload, options: Namespace) -> None:
    from playwright.async_api import async_playwright  # The other benchmarks do without it.

    asked = workload.rush_order(0)
    form = {name: getattr(asked, name) for name in ("order_id", "grade", "width", "length")}
    quote = "/quote?" + urlencode(form | {"quantity": asked.quantity})
    with site.daemons([workload.plant_file(site.folder, "plant")]) as (daemon,):
        async with connected(site.settings) as customer:
            await customer.send("plant", [*workload.rolls(ROLLS), *workload.day])
            await customer.scheduled()
            await customer.quiet(workload.plant.planning.settle_seconds + 1)
        async with async_playwright() as playwright:
            chromium = shutil.which("chromium")
            browser = await playwright.chromium.launch(executable_path=chromium, args=QUIET)
            page, rows = await browser.new_page(base_url=f"http://{site.addresses[daemon.pid]}"), []
            for path in (*PAGES, quote):
                times = []
                for _ in range(REPEATS):
                    began, response = perf_counter(), await page.goto(path)
                    times.append(perf_counter() - began)
                    if not (response and response.ok):
                        raise RuntimeError(f"{path} did not open")
                name = "a quote" if path == quote else path
                rows.append([name, *(cell(x(times), ".2f", " s") for x in (median, max))])
    print_table(f"The board, with {len(workload.day)} orders", ["page", "median", "worst"], rows)
