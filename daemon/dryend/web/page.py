"""What every page shows around its own content. Pages only read: their buttons post events."""

import asyncio
from collections.abc import Iterable
from datetime import timedelta
from functools import cached_property
from typing import Annotated, Any
from urllib.parse import parse_qs, urlencode

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from dryend.model.days import day_of
from dryend.model.hours import Hours
from dryend.planning.observe.stops import Stop, stops_until, working_hours
from dryend.planning.observe.work import believed_counts
from dryend.planning.state.records import ScheduledElement, ScheduledRun
from dryend.planning.trial import Trial
from dryend.store import undo, views
from dryend.web import drawing
from dryend.web.guard import COOKIE, role_of
from dryend.web.office import AnyPlant, Office, TheOffice
from dryend.web.rendering import render, static_text

router = APIRouter(include_in_schema=False)

RECENT = timedelta(days=1)
UNDO_OFFERED_FOR = timedelta(hours=8)
STYLES, SCRIPT = "text/css", "text/javascript"
ASSETS = {
    "board.css": STYLES,
    "board.js": SCRIPT,
    "live.js": SCRIPT,
    "actions.js": SCRIPT,
    "moving.js": SCRIPT,
    "upload.js": SCRIPT,
}


class Page:
    def __init__(self, request: Request, office: Office, mark: str, standing: Trial) -> None:
        self.request, self.office, self.mark, self.standing = request, office, mark, standing
        self.plant, self.now = standing.plant, standing.now
        self.facts, self.plan_state = standing.facts, standing.state
        self.today = day_of(self.plant, self.now)
        self.writable = request.state.role == "write"
        self.is_update = "x-dryend-update" in request.headers
        """An open page asks for its live parts, so the others need not be worked out."""
        self.may_wait = request.headers.get("x-dryend-update") == "whole"
        """If not, what is slow is left out, and the page asks again for all of it."""

    def link(self, path: str, **query: object) -> str:
        named = {"plant": self.plant.name} if len(self.office.plants) > 1 else {}
        given = {name: value for name, value in query.items() if value not in (None, "")}
        return path + (f"?{text}" if (text := urlencode(named | given, doseq=True)) else "")

    def shown(self, entries: Iterable[ScheduledElement]) -> list[drawing.Shown]:
        return [drawing.shown(self.plant, entry, self.plan_state.statuses) for entry in entries]

    def counts(self, run: ScheduledRun) -> dict[str, int]:
        return believed_counts(self.facts, run)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return self.plan_state.run_numbers()

    @cached_property
    def hours(self) -> Hours:
        return working_hours(self.plant, self.facts, self.now)

    @cached_property
    def stops(self) -> list[Stop]:
        return stops_until(self.facts, self.now)

    async def show(self, template: str, **context: Any) -> HTMLResponse:
        async with self.office.engine.connect() as connection:
            rejected = await views.rejections(connection, self.plant.name, self.now - RECENT)
            steps = await undo.latest(connection, self.plant.name, 20)
        statuses = self.plan_state.statuses
        fresh = (x for x in steps if not x.undone_at and self.now - x.time < UNDO_OFFERED_FOR)
        context |= {
            "page": self,
            "now": self.now,
            "statuses": statuses,
            "rejected": rejected,
            "short": [x for x in statuses.values() if x.state == "unscheduled"],
            "stop": next((stop for stop in self.stops if stop.end is None), None),
            "last_step": next(fresh, None),
            "planning_faults": await self.office.daemon.planning_faults(self.plant.name),
            "plant_fault": self.office.daemon.plant_files.faults.get(self.plant.name),
        }
        return HTMLResponse(await asyncio.to_thread(render, template, self.plant, **context))


async def _page(request: Request, office: TheOffice, plant: AnyPlant) -> Page:
    return Page(request, office, await office.mark(plant), await office.standing(plant))


ThePage = Annotated[Page, Depends(_page)]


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
