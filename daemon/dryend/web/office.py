"""What the routes know of the daemon: its plants as Postgres has them, and the way in for events.

Nothing here needs a plant's lease, so any daemon can serve any plant's board.
"""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, NamedTuple

from fastapi import Depends, HTTPException, Request

from dryend.events.streams import Message
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.purchases import PaperOutlook, paper_outlook
from dryend.planning.quote import Quote, Quoting
from dryend.planning.state.facts import Facts
from dryend.planning.state.fingerprints import digest
from dryend.planning.state.plan_state import PlanState
from dryend.planning.trial import Trial
from dryend.service.daemon import Daemon
from dryend.service.kafka.clients import send_all
from dryend.store import views
from dryend.store.facts import order_count, refresh_facts
from dryend.store.health import planning_faults
from dryend.store.plan_state import load_plan_state

APPLY_SECONDS = 3
SOLVER_PATIENCE_SECONDS = 3
FACTS_SECONDS = 600
"""After this long the facts are read afresh, which lets go of the reports that were deleted."""


class _KnownFacts(NamedTuple):
    facts: Facts
    version: int
    read_at: float


class Office:
    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self.settings, self.plants, self.engine = daemon.settings, daemon.plants, daemon.engine
        self._plan_states: dict[str, tuple[str, PlanState]] = {}
        self._facts: dict[str, _KnownFacts] = {}

    def plant(self, name: str | None) -> Plant:
        if name is not None and name not in self.plants:
            raise HTTPException(404, f"unknown plant {name!r}. Known: {', '.join(self.plants)}")
        return self.plants[name or next(iter(self.plants))]

    async def mark(self, plant: Plant) -> str:
        """A text that changes whenever the plant's pages would."""
        async with self.engine.connect() as connection:
            stored = await views.mark(connection, plant.name)
            faults = await planning_faults(connection, [plant.name])
        return digest(stored, self.daemon.plant_files.faults.get(plant.name), *faults[plant.name])

    async def plan_state(self, plant: Plant) -> PlanState:
        mark = await self.mark(plant)
        if self._plan_states.get(plant.name, ("",))[0] != mark:
            async with self.engine.connect() as connection:
                self._plan_states[plant.name] = mark, await load_plan_state(connection, plant.name)
        return self._plan_states[plant.name][1]

    async def facts(self, plant: Plant) -> Facts:
        """Only what has changed is read. Those that were handed out before stay as they are."""
        known, now = self._facts.get(plant.name), time.monotonic()
        async with self.engine.connect() as connection:
            if known and now - known.read_at < FACTS_SECONDS:
                facts = known.facts.copy()
                version = await refresh_facts(connection, plant.name, facts, known.version)
                whole = len(facts.orders) == await order_count(connection, plant.name)
                if whole and version >= known.version:
                    self._facts[plant.name] = _KnownFacts(facts, version, known.read_at)
                    return facts
            facts = Facts()
            version = await refresh_facts(connection, plant.name, facts, 0)
        self._facts[plant.name] = _KnownFacts(facts, version, now)
        return facts

    async def standing(self, plant: Plant) -> Trial:
        """The plant as it is now. The facts are read last, so they are never behind the plan."""
        plan_state = await self.plan_state(plant)
        return Trial(plant, await self.facts(plant), plan_state, datetime.now(UTC))

    async def quote(self, plant: Plant, order: Order, *, amend: bool = False) -> Quote:
        standing = await self.standing(plant)
        if bool(standing.facts.orders.get(order.order_id)) != amend:
            raise HTTPException(
                409,
                f"there is no order {order.order_id!r} to amend."
                if amend
                else f"there is an order {order.order_id!r} already. Amend it instead.",
            )
        quoting = await asyncio.to_thread(Quoting, standing, order)
        while task := await asyncio.to_thread(quoting.task):
            proposal = await self.daemon.pool.solve_once(plant.name, task, SOLVER_PATIENCE_SECONDS)
            if proposal is None:
                break
            await asyncio.to_thread(quoting.take, proposal)
        return await asyncio.to_thread(quoting.quote)

    async def paper_outlook(self, plant: Plant) -> list[PaperOutlook]:
        plan_state, facts = await self.plan_state(plant), await self.facts(plant)
        return await asyncio.to_thread(paper_outlook, plant, facts, plan_state, datetime.now(UTC))

    async def send(self, messages: Sequence[Message], last: tuple[str, str] | None = None) -> bool:
        """Puts events on their topics. Returns whether `last`, a source and id, took effect."""
        async with self.daemon.kafka.producer.use() as producer:
            await send_all(producer, self.settings.topic_prefix, messages)
        with suppress(TimeoutError):
            async with asyncio.timeout(APPLY_SECONDS):
                while last:
                    async with self.engine.connect() as connection:
                        if await views.applied(connection, *last):
                            return True
                    await asyncio.sleep(0.04)
        return False


def _office(request: Request) -> Office:
    office: Office = request.app.state.office
    return office


TheOffice = Annotated[Office, Depends(_office)]


def _plant(office: TheOffice, plant: str | None = None) -> Plant:
    return office.plant(plant)


def _plant_in_path(office: TheOffice, plant: str) -> Plant:
    return office.plant(plant)


AnyPlant = Annotated[Plant, Depends(_plant)]
ThePlant = Annotated[Plant, Depends(_plant_in_path)]
