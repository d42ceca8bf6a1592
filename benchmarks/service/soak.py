"""Memory and CPU of a daemon with its workers: idle, and while orders come and go."""

import asyncio
from argparse import Namespace
from dataclasses import replace
from time import perf_counter

import psutil

from benchmarks.report import cell, print_table
from benchmarks.service.customer import connected
from benchmarks.service.site import Site
from benchmarks.service.workload import Workload
from dryend.events.inputs import OrderCancelled

IDLE_SECONDS = 5
PARTS = 3
GAP_SECONDS = 0.25
NAMES = 20
"""Ids are used again, since closed orders are meant to stay in memory until they are retired."""


async def run(site: Site, workload: Workload, options: Namespace) -> None:
    name, rolls, number = "plant", workload.rolls(6000), 0
    with site.daemons([workload.plant_file(site.folder, name)]) as (daemon,):
        process = psutil.Process(daemon.pid)
        rows = [await _idle("idle, empty", process)]
        async with connected(site.settings) as customer:
            await customer.send(name, [*rolls, *workload.day])
            await customer.scheduled()
            await customer.quiet(workload.plant.planning.settle_seconds + 1)
            rows.append(await _idle("idle, a day standing", process))
            for _ in range(PARTS):
                started, cpu = perf_counter(), _cpu_seconds(process)
                while perf_counter() - started < options.soak_seconds / PARTS:
                    number += 1
                    order = replace(workload.rush_order(number), order_id=f"x{number % NAMES}")
                    await customer.send(name, [order, rolls[number % len(rolls)]])
                    await customer.scheduled()
                    await asyncio.sleep(GAP_SECONDS)
                    await customer.send(name, [OrderCancelled(plant=name, order_id=order.order_id)])
                rows.append(_row(f"busy, after {3 * number:,} events", process, started, cpu))
    print_table("Idle and soak", ["state", "memory", "of that, the workers", "CPU"], rows)


async def _idle(state: str, process: psutil.Process) -> list[str]:
    started, cpu = perf_counter(), _cpu_seconds(process)
    await asyncio.sleep(IDLE_SECONDS)
    return _row(state, process, started, cpu)


def _row(state: str, process: psutil.Process, started: float, cpu: float) -> list[str]:
    sizes = [each.memory_info().rss / 1e6 for each in _family(process)]
    load = 100 * (_cpu_seconds(process) - cpu) / (perf_counter() - started)
    memory = (cell(sum(x), ".0f", " MB") for x in (sizes, sizes[1:]))
    return [state, *memory, cell(load, ".1f", "% of a core")]


def _cpu_seconds(process: psutil.Process) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in _family(process))


def _family(process: psutil.Process) -> list[psutil.Process]:
    return [process, *process.children(recursive=True)]
