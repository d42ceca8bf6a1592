"""The routes that read. Their records are those of the published events."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from datetime import UTC, date, datetime
from itertools import count
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from dryend.events import outputs
from dryend.events.inputs import OrderPlaced
from dryend.files.plan_tables import Cell, Tables, as_csv, as_xlsx
from dryend.model.days import day_of
from dryend.model.names import suggest
from dryend.planning.actuals import DayReport
from dryend.planning.purchases import PaperOutlook
from dryend.planning.quote import Quote, cancellation
from dryend.planning.state.facts import Facts
from dryend.planning.trial import Effect
from dryend.service.planner.announce import outlook_data, pull_data, status_data
from dryend.store import views
from dryend.web.days import load_day, load_report
from dryend.web.downloads import report_tables, schedule_tables, with_corrections
from dryend.web.office import TheOffice, ThePlant

router = APIRouter(prefix="/api/plants")

POLL_SECONDS = 0.2
BEATS_EVERY = 10
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Form = Annotated[Literal["json", "csv", "xlsx"], Query(alias="format")]


class PlantSummary(BaseModel):
    name: str
    units: str
    timezone: str
    today: date


@router.get("")
async def plants(office: TheOffice) -> list[PlantSummary]:
    now = datetime.now(UTC)
    return [
        PlantSummary(name=x.name, units=x.units, timezone=x.timezone, today=day_of(x, now))
        for x in office.plants.values()
    ]


@router.get("/{plant}/schedules")
async def schedules(office: TheOffice, plant: ThePlant) -> list[outputs.ScheduleUpdated]:
    """The newest revision for today and for the next working day."""
    days = sorted((await office.plan_state(plant)).summary.published)
    async with office.engine.connect() as connection:
        return [
            x for day in days for x in await views.revisions(connection, plant.name, day, limit=1)
        ]


@router.get("/{plant}/schedules/{day}", response_model=outputs.ScheduleUpdated)
async def schedule(
    office: TheOffice,
    plant: ThePlant,
    day: date,
    revision: Annotated[int | None, Query(ge=0, lt=2**62, description="As it stood then.")] = None,
    form: Form = "json",
) -> outputs.ScheduleUpdated | Response:
    """One day's schedule. CSV has its runs; xlsx adds orders, pulls and a summary."""
    async with office.engine.connect() as connection:
        found = await views.revisions(connection, plant.name, day, until=revision, limit=1)
        if not found:
            raise HTTPException(404, f"there is no schedule for {day}")
    facts = await office.facts(plant) if revision is None else Facts()
    shown = with_corrections(found[0], facts)
    if form == "json":
        return shown
    names = {cut.order_id for run in shown.runs for cut in run.cuts}
    async with office.engine.connect() as connection:
        orders = await views.orders(
            connection, plant.name, names | {x.order_id for x in shown.unscheduled}
        )
    tables = schedule_tables(plant, shown, orders, await office.plan_state(plant))
    return await _download(f"schedule-{day}", form, tables, tables["runs"])


@router.get("/{plant}/reports/{day}", response_model=DayReport)
async def report(
    office: TheOffice, plant: ThePlant, day: date, form: Form = "json"
) -> DayReport | Response:
    """A day's plan against what was made. CSV has its three tables one below the other."""
    standing = await office.standing(plant)
    async with office.engine.connect() as connection:
        shown = await load_day(connection, standing, day)
        if shown.schedule is None:
            raise HTTPException(404, f"there is no schedule for {day}")
        figures = await load_report(connection, standing, shown)
    if form == "json":
        return figures
    tables = report_tables(plant, figures)
    stacked = [row for table in tables.values() for row in (*table, ())]
    return await _download(f"report-{day}", form, tables, stacked[:-1])


async def _download(
    name: str, form: str, tables: Tables, rows: Sequence[Sequence[Cell]]
) -> Response:
    content = as_csv(rows) if form == "csv" else await asyncio.to_thread(as_xlsx, tables)
    headers = {"content-disposition": f'attachment; filename="{name}.{form}"'}
    return Response(content, media_type="text/csv" if form == "csv" else XLSX, headers=headers)


@router.get("/{plant}/outlook")
async def outlook(office: TheOffice, plant: ThePlant) -> tuple[outputs.OutlookDay, ...]:
    """Each coming day's hours, load and orders at risk, as last published."""
    return outlook_data((await office.plan_state(plant)).summary.outlook)


@router.get("/{plant}/revisions")
async def revisions(
    office: TheOffice,
    plant: ThePlant,
    day: date | None = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
) -> list[views.Revision]:
    """Why each revision exists, the newest first."""
    async with office.engine.connect() as connection:
        return await views.summaries(connection, plant.name, day, limit)


@router.get("/{plant}/pulls")
async def pulls(office: TheOffice, plant: ThePlant) -> list[outputs.PullOutput]:
    """Those that are open or delivered for runs still to finish, by the time needed."""
    live = (pull for pull in (await office.plan_state(plant)).pulls.values() if pull.live)
    return [pull_data(plant.name, x) for x in sorted(live, key=lambda x: (x.needed_by, x.stand))]


@router.get("/{plant}/paper")
async def paper(office: TheOffice, plant: ThePlant) -> list[PaperOutlook]:
    """What to buy: each paper and width that the open orders need, by when it runs out."""
    return await office.paper_outlook(plant)


@router.get("/{plant}/orders")
async def orders(
    office: TheOffice, plant: ThePlant, state: str | None = None
) -> list[outputs.OrderStatus]:
    statuses = (await office.plan_state(plant)).statuses.values()
    return [status_data(plant.name, x) for x in statuses if state in (None, x.state)]


@router.get("/{plant}/orders/{order_id:path}")
async def order(office: TheOffice, plant: ThePlant, order_id: str) -> outputs.OrderStatus:
    if status := (await office.plan_state(plant)).statuses.get(order_id):
        return status_data(plant.name, status)
    raise HTTPException(404, f"there is no order {order_id!r}")


@router.post("/{plant}/quotes")
async def quotes(
    office: TheOffice, plant: ThePlant, order: OrderPlaced, amend: bool = False
) -> Quote:
    """Where a new or amended order could go, and at what cost. Nothing changes."""
    if order.grade not in plant.grades:
        raise HTTPException(
            422, f"unknown grade {order.grade!r}. {suggest(order.grade, plant.grades)}"
        )
    return await office.quote(plant, order.order(plant), amend=amend)


@router.get("/{plant}/cancellation-quote")
async def cancellation_quote(office: TheOffice, plant: ThePlant, order_id: str) -> Effect:
    """What cancelling the order would do. Nothing changes."""
    standing = await office.standing(plant)
    if not standing.facts.orders.get(order_id):
        raise HTTPException(404, f"there is no order {order_id!r}")
    return await asyncio.to_thread(cancellation, standing, order_id)


@router.get("/{plant}/actions")
async def actions(
    office: TheOffice, plant: ThePlant, limit: Annotated[int, Query(ge=1, le=500)] = 50
) -> list[views.Action]:
    """What planners have done, the newest first."""
    async with office.engine.connect() as connection:
        return await views.actions(connection, plant.name, limit)


@router.get("/{plant}/changes", response_class=StreamingResponse)
async def changes(office: TheOffice, plant: ThePlant) -> StreamingResponse:
    """Server-sent events. The data differs after each change, and repeats every 2 s."""

    async def marks(last: str) -> AsyncIterator[str]:
        yield f"retry: 1000\ndata: {last}\n\n"
        for turn in count(1):
            await asyncio.sleep(POLL_SECONDS)
            if (mark := await office.mark(plant)) != last or turn % BEATS_EVERY == 0:
                last = mark
                yield f"data: {mark}\n\n"

    unbuffered = {"x-accel-buffering": "no"}  # Or nginx holds the events back.
    stream = marks(await office.mark(plant))
    return StreamingResponse(stream, headers=unbuffered, media_type="text/event-stream")
