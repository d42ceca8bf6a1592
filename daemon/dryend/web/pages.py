"""The board's pages. They only read: their buttons post events to the API."""

import asyncio
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any
from urllib.parse import parse_qs, urlencode

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from pydantic import ValidationError

from dryend.events.decode import explain
from dryend.events.inputs import OrderPlaced
from dryend.model.cost import element_cost
from dryend.model.days import day_of
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.optimise.proof import gap_percent
from dryend.planning.report.costs import cost_of
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import ScheduledElement
from dryend.solver.reasons import impossible
from dryend.solver.solo import solo_run, solo_ways
from dryend.store import views
from dryend.web import drawing
from dryend.web.guard import COOKIE, role_of
from dryend.web.office import AnyPlant, Office, TheOffice
from dryend.web.rendering import render, static_text

router = APIRouter(include_in_schema=False)

MOST_MATCHES = 200
CHANGES_SHOWN = 4
NEW_FOR = timedelta(minutes=10)
RECENT = timedelta(days=1)
ASSETS = {"board.css": "text/css", "board.js": "text/javascript"}


class Page:
    """What every page shows around its own content."""

    def __init__(
        self, request: Request, office: Office, plant: Plant, mark: str, plan_state: PlanState
    ) -> None:
        self.request, self.office, self.plant, self.mark, self.plan_state = (
            request,
            office,
            plant,
            mark,
            plan_state,
        )
        self.now = datetime.now(UTC)
        self.today = day_of(plant, self.now)
        self.writable = request.state.role == "write"

    def link(self, path: str, **query: object) -> str:
        named = {"plant": self.plant.name} if len(self.office.plants) > 1 else {}
        return path + (f"?{text}" if (text := urlencode(named | query)) else "")

    def shown(self, entries: Iterable[ScheduledElement]) -> list[drawing.Shown]:
        return [drawing.shown(self.plant, entry, self.plan_state.statuses) for entry in entries]

    async def show(self, template: str, **context: Any) -> HTMLResponse:
        async with self.office.engine.connect() as connection:
            rejected = await views.rejections(connection, self.plant.name, self.now - RECENT)
        statuses = self.plan_state.statuses
        context |= {"page": self, "now": self.now, "statuses": statuses, "rejected": rejected}
        context["short"] = [x for x in statuses.values() if x.state == "unscheduled"]
        return HTMLResponse(await asyncio.to_thread(render, template, self.plant, **context))


async def _page(request: Request, office: TheOffice, plant: AnyPlant) -> Page:
    return Page(request, office, plant, await office.mark(plant), await office.plan_state(plant))


ThePage = Annotated[Page, Depends(_page)]


@router.get("/")
async def board(page: ThePage, day: date | None = None) -> HTMLResponse:
    plant, day = page.plant, day or page.today
    entries = page.plan_state.in_order(day)
    async with page.office.engine.connect() as connection:
        latest = await views.revisions(connection, plant.name, day, limit=1)
        recent = await views.summaries(connection, plant.name, day, 50)
    changes = [x for x in recent if x.added_run_ids or x.removed_run_ids][:CHANGES_SHOWN]
    # When most runs are new, marking them says nothing.
    small = (x for x in changes if 2 * len(x.added_run_ids) <= sum(len(e.runs) for e in entries))
    added = {name for x in small if page.now - x.decided_at < NEW_FOR for name in x.added_run_ids}
    return await page.show(
        "board.html",
        day=day,
        entries=entries,
        elements=page.shown(entries),
        cost=cost_of(plant, entries),
        gap=gap_percent(plant, page.plan_state, day),
        schedule=latest[0] if latest else None,
        changes=changes,
        added=added,
    )


@router.get("/orders")
async def orders(page: ThePage, q: str = "") -> HTMLResponse:
    statuses, text = page.plan_state.statuses, q.strip()
    matches = [
        x
        for x in statuses.values()
        if text.casefold() in f"{x.order_id} {x.state} {_words(x.order)}".casefold()
    ]
    status = statuses.get(text) or (matches[0] if text and len(matches) == 1 else None)
    if status is None:
        matches.sort(
            key=lambda x: (
                x.state in ("done", "cancelled"),
                x.state != "unscheduled",
                not x.late,
                x.order_id,
            )
        )
        return await page.show(
            "orders.html", q=q, matches=matches[:MOST_MATCHES], count=len(matches)
        )
    entries = [
        x
        for x in page.plan_state.in_order()
        if any(lot.order_id == status.order_id for lot in x.orders)
    ]
    async with page.office.engine.connect() as connection:
        rushed = status.order_id in await views.steered(
            connection, page.plant.name, "dryend.order.rushed"
        )
    elements = page.shown(entries)
    alone = status.order and _alone(page.plant, status.order)
    return await page.show(
        "order.html", q=q, status=status, elements=elements, alone=alone, rushed=rushed
    )


@router.get("/runs")
async def runs(page: ThePage, day: date | None = None) -> HTMLResponse:
    day = day or page.today
    return await page.show("runs.html", day=day, elements=page.shown(page.plan_state.in_order(day)))


@router.get("/rush")
async def rush(page: ThePage) -> HTMLResponse:
    form = {
        name: text for name, text in page.request.query_params.items() if text and name != "plant"
    }
    quote, fault = None, None
    try:
        if form:
            order = OrderPlaced.model_validate(form | {"plant": page.plant.name}).order(page.plant)
            quote = await page.office.quote(page.plant, order)
    except ValidationError as error:
        fault = explain(error)
    except HTTPException as error:
        fault = error.detail
    return await page.show("rush.html", form=form, quote=quote, fault=fault)


@router.get("/tools")
async def tools(page: ThePage) -> HTMLResponse:
    async with page.office.engine.connect() as connection:
        widths = await views.steered(connection, page.plant.name, "dryend.grade.restricted")
    return await page.show("tools.html", widths=widths)


@router.get("/log")
async def log(page: ThePage) -> HTMLResponse:
    async with page.office.engine.connect() as connection:
        revisions = await views.summaries(connection, page.plant.name, None, 50)
        actions = await views.actions(connection, page.plant.name, 50)
    return await page.show("log.html", revisions=revisions, actions=actions)


@router.get("/static/{name}")
async def static(name: str) -> Response:
    if name not in ASSETS:
        raise HTTPException(404)
    return Response(static_text(name), media_type=ASSETS[name])


@router.post("/login")
async def login(request: Request, office: TheOffice) -> Response:
    token = parse_qs((await request.body()).decode(errors="replace")).get("token", [""])[0]
    if role_of(office.settings, token) is None:
        return HTMLResponse(render("login.html", None, failed=True), 401)
    response = RedirectResponse("/", 303)
    secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, token, 400 * 86400, httponly=True, samesite="strict", secure=secure)
    return response


def _words(order: Order | None) -> str:
    return " ".join(filter(None, (order.grade, order.customer, order.article))) if order else ""


def _alone(plant: Plant, order: Order) -> dict[str, Any] | None:
    if impossible(plant, order):
        return None
    run, orders = solo_run(plant, order, *next(solo_ways(plant, order))), {order.order_id: order}
    total = element_cost(plant, orders, [run]) + plant.costs.stock_change
    trim = 100 * drawing.Shown((run,), orders).trim(run) / run.width
    return {"run": run, "total": total, "excess": total - plant.blanks_cost(order), "trim": trim}
