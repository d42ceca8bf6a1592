"""The pages about days: the board, the run list, the outlook and the report."""

from datetime import date, timedelta

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from dryend.events.fields import YEARS
from dryend.model.days import day_end, day_start
from dryend.planning.actuals import machine_minutes
from dryend.planning.optimise.proof import gap_percent
from dryend.store import views
from dryend.web.days import Day, load_day, load_report
from dryend.web.page import Page, ThePage
from dryend.web.timeline import timeline

router = APIRouter(include_in_schema=False)

CHANGES_SHOWN = 4
NEW_FOR = timedelta(minutes=10)
OVERTIME_OFFERED = timedelta(hours=2)


@router.get("/")
async def board(page: ThePage, day: date | None = None) -> HTMLResponse:
    shown = await _day(page, day)
    async with page.office.engine.connect() as connection:
        recent = await views.summaries(connection, page.plant.name, shown.day, 30)
    changes = [x for x in recent if x.added_run_ids or x.removed_run_ids][:CHANGES_SHOWN]
    # When most runs are new, marking them says nothing.
    small = (x for x in changes if 2 * len(x.added_run_ids) <= len(shown.runs))
    added = {name for x in small if page.now - x.decided_at < NEW_FOR for name in x.added_run_ids}
    now = page.now if shown.day == page.today else None
    outlook = page.plan_state.summary.outlook
    return await page.show(
        "board.html",
        shown=shown,
        elements=page.shown(shown.entries),
        line=timeline(page.hours, page.stops, shown.runs, now) if shown.runs else None,
        machine_minutes=machine_minutes(page.hours, shown.runs),
        gap=gap_percent(page.plant, page.plan_state, shown.day),
        changes=changes,
        added=added,
        troubles=[
            x for x in outlook if now and (x.at_risk_count if x.day > page.today else x.late_count)
        ],
    )


@router.get("/runs")
async def runs(page: ThePage, day: date | None = None) -> HTMLResponse:
    """Today's page goes on with the next day's runs, once it has few of its own left."""
    shown = await _day(page, day)
    at_hand = page.plan_state.in_order() if shown.day == page.today else []
    unfinished = page.shown([entry for entry in at_hand if not entry.done][:4])
    return await page.show(
        "runs.html",
        shown=shown,
        elements=page.shown(shown.entries),
        coming=[one for element in unfinished for one in element.setups if not one.done][:4],
        stops=[stop for stop in page.stops if stop.start >= day_start(page.plant, page.today)],
    )


@router.get("/outlook")
async def outlook(page: ThePage) -> HTMLResponse:
    changes = [
        (name, change)
        for name, change in sorted(page.facts.hours.items(), key=lambda pair: pair[1].start)
        if change.start < change.end > page.now
    ]
    worked = page.hours.periods(page.today)
    start = max(worked[-1][1], page.now) if worked else page.now
    return await page.show(
        "outlook.html",
        days=page.plan_state.summary.outlook,
        changes=changes,
        suggested=(start, start + OVERTIME_OFFERED)
        if start < day_end(page.plant, page.today)
        else None,
    )


@router.get("/report")
async def report(page: ThePage, day: date | None = None) -> HTMLResponse:
    shown = await _day(page, day)
    async with page.office.engine.connect() as connection:
        figures = await load_report(connection, page.standing, shown)
    return await page.show("report.html", shown=shown, report=figures)


async def _day(page: Page, day: date | None) -> Day:
    """A day that no calendar has is today."""
    day = day if day and day.year in YEARS else page.today
    async with page.office.engine.connect() as connection:
        return await load_day(connection, page.standing, day)
