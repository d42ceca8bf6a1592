"""What a planner does before its first decision, so that it starts from all that has happened."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import cast

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.outputs import OrderStatus, PullOutput, Revised, RunInSchedule, ScheduleUpdated
from dryend.model.plan import Run
from dryend.model.plant import Plant
from dryend.planning.facts import Facts
from dryend.planning.ledger import Ledger, Pull, RunState, ScheduledRun
from dryend.planning.recovery import Forgotten, recover
from dryend.store.audits import taken_back
from dryend.store.history import record_schedules
from dryend.store.leases import Lease, fence
from dryend.store.ledger import load_ledger, save_ledger

log = structlog.get_logger(__name__)


async def recovered_ledger(engine: AsyncEngine, lease: Lease, plant: Plant, facts: Facts) -> Ledger:
    """The stored ledger, with whatever the audit has found that a restore took from it."""
    now = datetime.now(UTC)
    async with engine.begin() as connection:
        await fence(connection, lease)
        stored = await load_ledger(connection, plant.name)
        if not (published := await taken_back(connection, plant.name)):
            return stored
        ledger = recover(plant, facts, stored, _forgotten(published), now)
        await save_ledger(connection, plant.name, stored, ledger)
        schedules = [data for data in published if isinstance(data, ScheduleUpdated)]
        await record_schedules(connection, schedules, now)
    log.warning(
        "ledger_recovered", plant=plant.name, messages=len(published), revision=ledger.head.revision
    )
    return ledger


def _forgotten(published: Sequence[Revised]) -> Forgotten:
    return Forgotten(
        published[-1].revision,
        [(x.day, [*map(_run, x.runs)]) for x in published if isinstance(x, ScheduleUpdated)],
        [_pull(x) for x in published if isinstance(x, PullOutput)],
        frozenset(x.order_id for x in published if isinstance(x, OrderStatus)),
    )


def _run(x: RunInSchedule) -> ScheduledRun:
    run = Run(x.grade, x.width, x.length, x.cuts)
    return ScheduledRun(x.run_id, run, x.start, x.end, cast(RunState, x.state))


def _pull(data: PullOutput) -> Pull:
    fields = data.model_dump(include=set(Pull.__dataclass_fields__))
    return Pull(**fields, amended=True)
