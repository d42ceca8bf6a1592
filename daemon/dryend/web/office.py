"""What the routes know of the daemon: its plants as Postgres has them, and the way in for events.

Nothing here needs a plant's lease, so any daemon can serve any plant's board.
"""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.streams import Message
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.purchases import PaperOutlook, paper_outlook
from dryend.planning.quote import Quote, quote
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.service import kafka
from dryend.service.client import BATCH
from dryend.service.settings import Settings
from dryend.store import views
from dryend.store.facts import refresh_facts
from dryend.store.plan_state import load_plan_state

APPLY_SECONDS = 3


class Office:
    def __init__(
        self, settings: Settings, plants: Mapping[str, Plant], engine: AsyncEngine
    ) -> None:
        self.settings, self.plants, self.engine = settings, plants, engine
        self._plan_states: dict[str, tuple[str, PlanState]] = {}

    def plant(self, name: str | None) -> Plant:
        if name is not None and name not in self.plants:
            raise HTTPException(404, f"unknown plant {name!r}. Known: {', '.join(self.plants)}")
        return self.plants[name or next(iter(self.plants))]

    async def mark(self, plant: Plant) -> str:
        """A text that changes whenever the plant's pages would."""
        async with self.engine.connect() as connection:
            return await views.mark(connection, plant.name)

    async def plan_state(self, plant: Plant) -> PlanState:
        mark = await self.mark(plant)
        if self._plan_states.get(plant.name, ("",))[0] != mark:
            async with self.engine.connect() as connection:
                self._plan_states[plant.name] = mark, await load_plan_state(connection, plant.name)
        return self._plan_states[plant.name][1]

    async def quote(self, plant: Plant, order: Order) -> Quote:
        plan_state = await self.plan_state(plant)
        if (status := plan_state.statuses.get(order.order_id)) and status.order:
            raise HTTPException(
                409, f"there is an order {order.order_id!r} already. Mark it rush instead."
            )
        facts = await self.facts(plant)
        return await asyncio.to_thread(quote, plant, facts, plan_state, datetime.now(UTC), order)

    async def facts(self, plant: Plant) -> Facts:
        facts = Facts()
        async with self.engine.connect() as connection:
            await refresh_facts(connection, plant.name, facts, 0)
        return facts

    async def paper_outlook(self, plant: Plant) -> list[PaperOutlook]:
        plan_state, facts = await self.plan_state(plant), await self.facts(plant)
        return await asyncio.to_thread(paper_outlook, plant, facts, plan_state, datetime.now(UTC))

    async def send(self, messages: Sequence[Message], last: tuple[str, str] | None = None) -> bool:
        """Puts events on their topics. Returns whether `last`, a source and id, took effect."""
        async with kafka.producing(self.settings) as producer:
            for start in range(0, len(messages), BATCH):
                part = messages[start : start + BATCH]
                for failure in await kafka.send_each(producer, self.settings.topic_prefix, part):
                    if failure:
                        raise failure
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
