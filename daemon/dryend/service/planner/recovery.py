"""What a planner does before its first decision, so that it starts from all that has happened."""

from collections.abc import Sequence
from datetime import UTC, datetime

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.outputs import OrderStatus, PullOutput, Revised, ScheduleUpdated
from dryend.model.plant import Plant
from dryend.planning.recovery import Forgotten, recover
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import Pull, PulledRoll
from dryend.service.planner.announce import scheduled_run
from dryend.store.audits import taken_back
from dryend.store.history import record_schedules
from dryend.store.leases import Lease, fence
from dryend.store.plan_state import load_plan_state, save_plan_state

log = structlog.get_logger(__name__)


async def recovered_plan_state(
    engine: AsyncEngine, lease: Lease, plant: Plant, facts: Facts
) -> PlanState:
    """The stored plan state, with whatever the audit has found that a restore took from it."""
    now = datetime.now(UTC)
    async with engine.begin() as connection:
        await fence(connection, lease)
        stored = await load_plan_state(connection, plant.name)
        if not (published := await taken_back(connection, plant.name)):
            return stored
        plan_state = recover(plant, facts, stored, _forgotten(published), now)
        await save_plan_state(connection, plant.name, stored, plan_state)
        schedules = [data for data in published if isinstance(data, ScheduleUpdated)]
        await record_schedules(connection, schedules, now)
    log.warning(
        "ledger_recovered",
        plant=plant.name,
        messages=len(published),
        revision=plan_state.summary.revision,
    )
    return plan_state


def _forgotten(published: Sequence[Revised]) -> Forgotten:
    return Forgotten(
        published[-1].revision,
        [
            (x.day, [*map(scheduled_run, x.runs)])
            for x in published
            if isinstance(x, ScheduleUpdated)
        ],
        [_pull(x) for x in published if isinstance(x, PullOutput)],
        frozenset(x.order_id for x in published if isinstance(x, OrderStatus)),
    )


def _pull(data: PullOutput) -> Pull:
    fields = data.model_dump(include=set(Pull.__dataclass_fields__))
    fields["rolls"] = tuple(PulledRoll(**roll) for roll in fields["rolls"])
    return Pull(**fields, amended=True)
