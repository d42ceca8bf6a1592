"""The metrics that are read from Postgres and Kafka when Prometheus asks."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from dryend.events.streams import INPUTS
from dryend.model.days import day_of
from dryend.model.errors import InputError
from dryend.service.daemon import Daemon
from dryend.service.kafka import topics
from dryend.service.monitoring.health import PROBE_SECONDS, Condition
from dryend.service.runtime import metrics
from dryend.service.runtime.tasks import SERVER_ERRORS
from dryend.store import figures, health
from dryend.store.offsets import Partition, load_offsets


class _Page:
    """Made anew for each scrape, so that a figure which cannot be read is absent, not stale."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._gauges: dict[str, Gauge] = {}

    def add(self, name: str, meaning: str, value: float, **labels: object) -> None:
        if name not in self._gauges:
            self._gauges[name] = Gauge(f"dryend_{name}", meaning, labels, registry=self.registry)
        (self._gauges[name].labels(**labels) if labels else self._gauges[name]).set(value)


async def scrape(daemon: Daemon, condition: Condition) -> bytes:
    """All metrics, in Prometheus's text format."""
    page = _Page()
    page.add("ready", "1 while /readyz gives 200.", condition.ready)
    page.add("solver_up", "1 while a solver worker is running.", daemon.solver_ready)
    for server in ("postgres", "kafka"):
        page.add("server_up", "1 if it can be used.", not condition.faults[server], server=server)
    if not condition.faults["postgres"]:
        with suppress(InputError, *SERVER_ERRORS):
            async with asyncio.timeout(PROBE_SECONDS):
                offsets = await _add_stored(page, daemon)
                if not condition.faults["kafka"]:
                    await _add_lag(page, daemon, offsets)
    return generate_latest(metrics.REGISTRY) + generate_latest(page.registry)


async def _add_stored(page: _Page, daemon: Daemon) -> dict[Partition, int]:
    async with daemon.engine.connect() as connection:
        waiting, age = await figures.outbox_backlog(connection)
        page.add("outbox_messages", "Messages that wait to be published.", waiting)
        page.add("outbox_age_seconds", "The age of the oldest of them.", age)
        page.add("dead_letters", "Dead letters kept.", await figures.dead_letter_count(connection))
        held = await figures.held_leases(connection)
        faults = await health.planning_faults(connection, daemon.plants)
        for name, plant in daemon.plants.items():
            meaning = "1 if the plant's planner and its solver work."
            page.add("planning_up", meaning, not faults[name], plant=name)
            page.add("lease_held", "1 if some daemon plans the plant.", name in held, plant=name)
            today = day_of(plant, datetime.now(UTC))
            if day := await figures.day_figures(connection, name, today):
                trim, late, unscheduled = day
                page.add("trim_percent", "Trim in today's schedule.", trim, plant=name)
                page.add("late_orders", "Late orders in today's schedule.", late, plant=name)
                page.add("unscheduled_orders", "Orders left out of it.", unscheduled, plant=name)
        return await load_offsets(connection)


async def _add_lag(page: _Page, daemon: Daemon, stored: Mapping[Partition, int]) -> None:
    async with daemon.kafka.admin.use() as admin:
        partitions = list(await topics.partitions(admin, daemon.settings.topic_prefix, INPUTS))
    async with daemon.kafka.consumer.use() as consumer:
        firsts = await consumer.beginning_offsets(partitions)
        ends = await consumer.end_offsets(partitions)
    for key in partitions:
        lag = max(0, ends[key] - max(firsts[key], stored.get(key, 0)))
        page.add("lag_records", "Records not yet read.", lag, **key._asdict())
