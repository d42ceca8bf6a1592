"""The routes by which events and files come in. Both go onto the topics like any other event."""

import asyncio
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from pydantic import AwareDatetime, BaseModel
from pydantic_core import from_json, to_json

from dryend.events.decode import Event, RejectedError, decode
from dryend.events.encode import encode_input
from dryend.events.http_binding import kafka_headers
from dryend.events.inputs import OrderPlaced
from dryend.events.snapshots import UPLOAD, Verdict, compare
from dryend.files.bad_rows import bad_rows_csv
from dryend.files.sizes import BLANK
from dryend.files.source import Upload
from dryend.files.unit_names import MILLIMETRES
from dryend.model.errors import InputError
from dryend.planning.trial import Trial
from dryend.service.snapshots.file_events import check_ids, describe, read_export
from dryend.store import snapshots, views
from dryend.store import undo as steps
from dryend.store.intake import BOARD
from dryend.web import undo
from dryend.web.actions import objection, questions
from dryend.web.office import Office, TheOffice, ThePlant
from dryend.web.words import action_in_words

router = APIRouter(prefix="/api")

UNDO_DEPTH = 50
TO_LIST_ALL = '"List the bad rows" on the board, or `bad_rows=true`, gives them all.'


class Receipt(BaseModel):
    accepted: int
    applied: bool
    """The last of them has taken effect. If not, they are on their topics and will."""
    warnings: list[str] = []
    undo: int | None = None
    """For an action of the board, the step that takes it back."""


class FileReceipt(Receipt):
    ids: dict[Verdict, list[str]]
    """The orders or rolls, by how the file differs from what the plant has."""
    summary: list[str]
    to_send: int


def _body(*types: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {x: {"schema": schema} for x in types}}}


@router.post(
    "/events",
    status_code=202,
    responses={
        409: {"description": "It no longer applies."},
        428: {"description": "With `ask`: it is out of order or implausible."},
    },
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
    ask: Annotated[bool, Query(description="Refuse what a person should confirm first.")] = False,
) -> Receipt:
    """One CloudEvent, structured or binary, or a batch. If any is refused, none is taken."""
    events, step = _decoded(request, await request.body(), office), None
    of_board = all(event.source == BOARD and event.plant is events[0].plant for event in events)
    standings = {}
    for plant in {x.plant for x in events} if based_on is not None or ask or of_board else ():
        standings[plant.name] = standing = await office.standing(plant)
        await _check(office, [x for x in events if x.plant is plant], standing, based_on, ask=ask)
    async with office.engine.connect() as connection:
        repeated = await views.applied(connection, events[-1].source, events[-1].id)
    messages = [encode_input(x.data, x.source, x.time, x.id) for x in events]
    applied = await office.send(messages, (events[-1].source, events[-1].id))
    if of_board and not repeated:
        step = await _record_undo(office, events, standings[events[0].plant.name])
    warnings = [warning for event in events if (warning := _size_warning(event))]
    return Receipt(accepted=len(events), applied=applied, warnings=warnings, undo=step)


def _size_warning(event: Event) -> str | None:
    """Files refuse such a blank. An event of a released form has to be taken."""
    if not isinstance(order := event.data, OrderPlaced):
        return None
    unit, sizes = event.plant.units.size_unit, {"width": order.width, "length": order.length}
    if all(size * MILLIMETRES[unit] >= BLANK[name].least for name, size in sizes.items()):
        return None
    blank = f"{order.width:g} x {order.length:g} {unit}"
    return f"order {order.order_id!r} is {blank}, which no corrugator cuts. Is the unit right?"


async def _check(
    office: Office, events: Sequence[Event], standing: Trial, based_on: int | None, *, ask: bool
) -> None:
    if based_on is not None:
        async with office.engine.connect() as connection:
            since = await views.revisions(connection, standing.plant.name, after=based_on)
        for event in events:
            if reason := await asyncio.to_thread(objection, event.data, standing, based_on, since):
                raise HTTPException(409, f"Not done: {reason}. Look at the schedule as it is now.")
    if ask and (doubts := await asyncio.to_thread(questions, [x.data for x in events], standing)):
        raise HTTPException(428, "\n".join(doubts))


async def _record_undo(office: Office, events: Sequence[Event], standing: Trial) -> int | None:
    """The first event of a batch names the step."""
    inverses = [one for x in reversed(events) if (one := undo.inverse(x.data, x.time, standing))]
    if not inverses:
        return None
    plant, numbers = standing.plant, standing.state.run_numbers()
    actions = [undo.stored((event.data, event.time)) for event in events]
    text = ". ".join(action_in_words(plant, x["type"], x["data"], numbers) for x in actions)
    async with office.engine.begin() as connection:
        return await steps.record(
            connection, plant.name, standing.now, text, actions[0], [*map(undo.stored, inverses)]
        )


@router.post(
    "/plants/{plant}/undo/{step}",
    status_code=202,
    responses={409: {"description": "It can no longer be undone."}},
)
async def post_undo(
    office: TheOffice, plant: ThePlant, step: Annotated[int, Path(ge=0, lt=2**62)]
) -> Receipt:
    """Send the events that take back one of the board's last actions."""
    async with office.engine.connect() as connection:
        latest = await steps.latest(connection, plant.name, UNDO_DEPTH)
    if not (chosen := next((one for one in latest if one.id == step), None)):
        raise HTTPException(404, f"only the last {UNDO_DEPTH} actions can be undone")
    standing, later = await office.standing(plant), latest[: latest.index(chosen)]
    if reason := await asyncio.to_thread(undo.hindrance, chosen, later, standing):
        raise HTTPException(409, f"Not undone: {reason}.")
    # With ids of the step's own, a second click takes effect once.
    events = undo.events_of(chosen, standing)
    ids = [f"undo-{chosen.time.isoformat()}-{step}-{place}" for place in range(len(events))]
    messages = [
        encode_input(data, BOARD, time or standing.now, name)
        for (data, time), name in zip(events, ids, strict=True)
    ]
    applied = await office.send(messages, (BOARD, ids[-1]))
    async with office.engine.begin() as connection:
        await steps.mark_undone(connection, step, standing.now)
    return Receipt(accepted=len(messages), applied=applied)


@router.post(
    "/plants/{plant}/files",
    status_code=202,
    response_model=FileReceipt,
    openapi_extra=_body("application/octet-stream", schema={"type": "string", "format": "binary"}),
)
async def post_file(
    request: Request,
    office: TheOffice,
    plant: ThePlant,
    name: Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$")] = "upload",
    skip_invalid: bool = False,
    dry_run: Annotated[bool, Query(description="Only say how the file differs.")] = False,
    overwrite: Annotated[bool, Query(description="Undo later changes too.")] = False,
    cancel_missing: Annotated[bool, Query(description="Withdraw what it no longer lists.")] = False,
    saved: Annotated[AwareDatetime | None, Query(description="When the file was written.")] = None,
    bad_rows: Annotated[bool, Query(description="Only list every bad cell, as CSV.")] = False,
) -> FileReceipt | Response:
    """An orders or rolls file, as CSV, TSV or xlsx. Each row that is news becomes an event."""
    upload, now = Upload(name, await request.body()), datetime.now(UTC)
    warnings: list[str] = []
    try:
        export = await asyncio.to_thread(read_export, upload, plant)
        if bad_rows:
            return Response(bad_rows_csv([export.reading]), 200, media_type="text/csv")
        snapshot = export.snapshot(saved or now, skip_invalid, warnings.append, TO_LIST_ALL)
        check_ids(snapshot, cancel_missing=cancel_missing)
        async with office.engine.connect() as connection:
            known = await snapshots.known(connection, plant.name, snapshot)
        difference = await asyncio.to_thread(
            compare, plant.name, snapshot, known, overwrite=overwrite, cancel_missing=cancel_missing
        )
    except (InputError, RejectedError) as error:
        raise HTTPException(422, str(error)) from None
    events = [] if dry_run else difference.events
    if events:
        await office.send([encode_input(data, UPLOAD, time or now) for data, time in events])
        async with office.engine.begin() as connection:
            await views.record_upload(connection, plant.name, now, name, len(events))
    return FileReceipt(
        accepted=len(events),
        applied=False,
        warnings=warnings,
        ids=difference.ids,
        summary=describe(difference, overwrite=overwrite, cancel_missing=cancel_missing),
        to_send=len(difference.events),
    )


def _decoded(request: Request, body: bytes, office: Office) -> list[Event]:
    headers = kafka_headers(request.headers.raw)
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
