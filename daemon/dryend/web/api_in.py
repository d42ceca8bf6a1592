"""The routes by which events and files come in. Both go onto the topics like any other event."""

import asyncio
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import BaseModel
from pydantic_core import from_json, to_json

from dryend.events.decode import Event, RejectedError, decode
from dryend.events.encode import encode_input
from dryend.files.source import Upload
from dryend.model.errors import InputError
from dryend.service.file_events import events_in
from dryend.store import views
from dryend.web.office import Office, TheOffice, ThePlant
from dryend.web.staleness import objection

router = APIRouter(prefix="/api")


class Receipt(BaseModel):
    accepted: int
    applied: bool
    """The last of them has taken effect. If not, they are on their topics and will."""
    warnings: list[str] = []


def _body(*types: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {x: {"schema": schema} for x in types}}}


@router.post(
    "/events",
    status_code=202,
    responses={409: {"description": "It no longer applies."}},
    openapi_extra=_body(
        "application/cloudevents+json",
        "application/cloudevents-batch+json",
        "application/json",
        schema={"type": ["object", "array"]},
    ),
)
async def post_events(
    request: Request,
    office: TheOffice,
    based_on: Annotated[
        int | None,
        Query(ge=0, lt=2**62, description="Refuse an action that later revisions have overtaken."),
    ] = None,
) -> Receipt:
    """One CloudEvent, structured or binary, or a batch. If any is refused, none is taken."""
    events = _decoded(request, await request.body(), office)
    for event in events if based_on is not None else ():
        plan_state = await office.plan_state(event.plant)
        async with office.engine.connect() as connection:
            since = await views.revisions(connection, event.plant.name, after=based_on or 0)
        if reason := objection(event.data, based_on or 0, plan_state, since):
            raise HTTPException(409, f"Not done: {reason}. Look at the schedule as it is now.")
    messages = [encode_input(x.data, x.source, x.time, x.id) for x in events]
    applied = await office.send(messages, (events[-1].source, events[-1].id))
    return Receipt(accepted=len(events), applied=applied)


@router.post(
    "/plants/{plant}/files",
    status_code=202,
    openapi_extra=_body("application/octet-stream", schema={"type": "string", "format": "binary"}),
)
async def post_file(
    request: Request,
    office: TheOffice,
    plant: ThePlant,
    name: Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$")] = "upload",
    skip_invalid: bool = False,
) -> Receipt:
    """An orders or rolls file, as CSV, TSV or xlsx. Each row becomes an event."""
    upload, now = Upload(name, await request.body()), datetime.now(UTC)
    warnings: list[str] = []
    try:
        events = await asyncio.to_thread(events_in, upload, plant, skip_invalid, warnings.append)
    except InputError as error:
        raise HTTPException(422, str(error)) from None
    await office.send([encode_input(data, "dryend-upload", time or now) for data, time in events])
    async with office.engine.begin() as connection:
        await views.record_upload(connection, plant.name, now, name, len(events))
    return Receipt(accepted=len(events), applied=False, warnings=warnings)


def _decoded(request: Request, body: bytes, office: Office) -> list[Event]:
    headers = [(name.replace("ce-", "ce_", 1), x.encode()) for name, x in request.headers.items()]
    values, now = [body], datetime.now(UTC)
    if body.lstrip().startswith(b"["):
        try:
            values, headers = [to_json(x) for x in from_json(body, allow_inf_nan=False)], []
        except ValueError as error:
            raise HTTPException(422, f"the batch is not JSON: {error}") from None
    events = []
    for number, value in enumerate(values, 1):
        try:
            events.append(decode(value, headers, office.plants, timestamp=now, now=now))
        except RejectedError as error:
            raise HTTPException(
                422, f"event {number}: {error}" if len(values) > 1 else str(error)
            ) from None
    if not events:
        raise HTTPException(422, "the batch is empty")
    return events
