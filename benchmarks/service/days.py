"""Two months of a plant through the real store and topics, on a clock that is moved by hand."""

import argparse
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from statistics import median

import psutil

from benchmarks.service.moved_clock import MovedClockDaemon
from benchmarks.service.options import scaled
from benchmarks.service.simulated_plant import SimulatedPlant
from benchmarks.service.site import Site
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.service.kafka import clients
from dryend.service.runtime.logs import configure_logs

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """It works, then plant and daemon are shut down, and then it works as long again."""

    working_days: int = 22
    shutdown_days: int = 16
    retention_days: int = 14
    steps_a_day: int = 24
    orders_a_step: int = 2


@dataclass(frozen=True)
class DayFigures:
    day: int
    rows: dict[str, int]
    megabytes: float
    round_seconds: float


async def simulate(
    site: Site, calendar: Calendar, workers: int
) -> tuple[list[DayFigures], SimulatedPlant]:
    plant = load_plant(shipped("config") / "example" / "plant.toml")
    plant = replace(plant, solver=replace(plant.solver, time_limit=0.1))
    settings = site.settings.model_copy(update={"retention_days": calendar.retention_days})
    resumes = calendar.working_days + calendar.shutdown_days
    # In the past, since ingest refuses events from the future.
    morning = datetime.now(UTC).replace(hour=6, minute=0, second=0, microsecond=0)
    start = morning - (resumes + calendar.working_days + 1) * DAY
    daemon = MovedClockDaemon(settings, site.database_url, plant)
    floor, figures = SimulatedPlant(plant), []
    await daemon.set_up()
    async with clients.producing(settings) as producer, floor.subscribed(settings):
        for first in (0, resumes):
            await daemon.move_clock(start + first * DAY)
            floor.resume(start + first * DAY)
            async with daemon.running(workers):
                for day in range(first, first + calendar.working_days):
                    for step in range(calendar.steps_a_day):
                        now = start + (day + step / calendar.steps_a_day) * DAY
                        events = floor.events(now, calendar.orders_a_step)
                        await daemon.step(producer, now, events)
                        await floor.listen(now)
                    await daemon.keep_house()
                    figures.append(await _figures(day + 1, daemon))
    await daemon.engine.dispose()
    return figures, floor


async def _figures(day: int, daemon: MovedClockDaemon) -> DayFigures:
    megabytes = psutil.Process().memory_info().rss / 1e6
    return DayFigures(day, await daemon.rows(), megabytes, median(daemon.take_round_times()))


async def run(site: Site, _workload: object, options: argparse.Namespace) -> None:
    configure_logs(site.settings.model_copy(update={"log_level": "warning"}))
    calendar = Calendar(steps_a_day=scaled(options, Calendar.steps_a_day))
    figures, floor = await simulate(site, calendar, workers=1)
    tables = [name for name, rows in figures[-1].rows.items() if rows > 20]
    print("\nSixty days, of which days 23 to 38 are a shutdown.\n")
    print("| day | memory, MB | median round, ms |", " | ".join(tables), "|")
    print("| --- " * (3 + len(tables)) + "|")
    for one in (x for x in figures if x.day in (1, 8, 16, 19, 22, 39, 46, 54, 57, 60)):
        counts = " | ".join(f"{one.rows[name]:,}" for name in tables)
        print(f"| {one.day} | {one.megabytes:.0f} | {1000 * one.round_seconds:.0f} | {counts} |")
    print(
        f"\n{floor.orders:,} orders, {floor.runs_made:,} runs, {len(floor.finished)} days finished."
    )
    if floor.faults:
        raise SystemExit("\n".join(floor.faults))
    print("No finished day changed, and no revision jumped.")
