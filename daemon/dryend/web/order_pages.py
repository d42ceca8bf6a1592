"""The pages about orders: the list, one order, and quotes for entering, amending and cancelling."""

import asyncio
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import HTMLResponse
from pydantic import ValidationError

from dryend.events.decode import explain
from dryend.events.encode import announcement
from dryend.events.inputs import OrderPlaced
from dryend.model.names import suggest
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.quote import cancellation
from dryend.planning.state.records import Status
from dryend.planning.trial import excess_alone
from dryend.solver.reasons import impossible
from dryend.solver.solo import solo_run, solo_ways
from dryend.web import drawing, order_list
from dryend.web.page import Page, ThePage

router = APIRouter(include_in_schema=False)

ROWS_A_PAGE = 400
FIELDS = (
    *("order_id", "grade", "width", "length", "quantity", "panels", "customer", "article", "note"),
    *("overrun_percent", "underrun_percent", "score_type", "converting_machine", "no_substitutes"),
)
"""Of an order, those that its form has besides the due time. An amendment keeps the others."""


@router.get("/orders")
async def orders(
    page: ThePage,
    q: str = "",
    show: str = "",
    grade: str = "",
    due: str = "",
    sort: str = "",
    first: Annotated[int, Query(ge=0)] = 0,
    cancel: bool = False,
) -> HTMLResponse:
    """A search that names one order opens it."""
    statuses, text, day = page.plan_state.statuses, q.strip(), None
    if text in statuses:
        return await _order(page, statuses[text], cancel=cancel)
    with suppress(ValueError):
        day = date.fromisoformat(due)
    rows = order_list.order_rows(page.plant, statuses.values(), page.now)
    matches = order_list.filtered(page.plant, rows, text, show, grade, day)
    if text and len(matches) == 1 and "show" not in page.request.query_params:
        return await _order(page, matches[0].status, cancel=False)
    return await page.show(
        "orders.html",
        q=q,
        asked={"q": q, "show": show, "grade": grade, "due": due, "sort": sort},
        rows=order_list.sorted_by(matches, sort)[first : first + ROWS_A_PAGE],
        count=len(matches),
        first=first,
        step=ROWS_A_PAGE,
        views=[*order_list.VIEWS, *sorted({status.state for status in statuses.values()})],
        grades=sorted({row.order.grade for row in rows if row.order}),
    )


async def _order(page: Page, status: Status, *, cancel: bool) -> HTMLResponse:
    name, order = status.order_id, status.order
    entries = [x for x in page.plan_state.in_order() if name in x.by_id]
    edits = page.plan_state.edits
    faults = (
        edit.fault
        for key, (_, pattern) in sorted(page.facts.patterns.items(), key=lambda x: x[1][0])
        if pattern and name in pattern.order_ids and (edit := edits.get(f"pattern {key}"))
    )
    return await page.show(
        "order.html",
        q=name,
        status=status,
        row=order_list.order_rows(page.plant, [status], page.now)[0],
        elements=page.shown(entries),
        alone=order and _alone(page.plant, order),
        pattern_fault=[None, *faults][-1],
        effect=await asyncio.to_thread(cancellation, page.standing, name)
        if cancel and order
        else None,
    )


@router.get("/quote")
@router.get("/rush")
async def quote(page: ThePage, amend: str = "") -> HTMLResponse:
    """`amend` is the id of the order to start from. The form sends all its fields back."""
    asked, old = page.request.query_params, page.facts.orders.get(amend)
    form = dict(asked) if "grade" in asked else _form_of(page.plant, old) if old else {}
    quoted, data = None, None
    fault = f"There is no order {amend} to amend." if amend and not old else None
    if "grade" in asked and not fault and not page.is_update:
        try:
            data = OrderPlaced.model_validate(_data_of(page.plant, form, old))
            if data.grade not in page.plant.grades:
                advice = suggest(data.grade, page.plant.grades)
                raise HTTPException(422, f"The plant has no grade {data.grade!r}. {advice}")
            quoted = await page.office.quote(page.plant, data.order(page.plant), amend=bool(old))
        except ValidationError as error:
            fault = explain(error)
        except HTTPException as error:
            fault = error.detail
    in_use = (order.grade for order in page.facts.orders.values() if order)
    return await page.show(
        "quote.html",
        old=old,
        form=form,
        quote=quoted,
        data=data and data.model_dump(mode="json", exclude_none=True),
        fault=fault,
        grades=dict.fromkeys([*page.plant.grades, *in_use]),
    )


def _form_of(plant: Plant, order: Order) -> dict[str, str]:
    def text(value: object) -> str:
        if isinstance(value, tuple):
            return "/".join(map(text, value))
        return (
            f"{value:.15g}"
            if isinstance(value, float)
            else ""
            if value is None or value is False
            else str(value)
        )

    form = {name: text(getattr(order, name)) for name in FIELDS}
    if isinstance(order.due, datetime):
        local = order.due.astimezone(plant.zone)
        return form | {"due": f"{local:%Y-%m-%d}", "due_time": f"{local:%H:%M}"}
    return form | {"due": text(order.due)}


def _data_of(plant: Plant, form: dict[str, str], old: Order | None) -> dict[str, Any]:
    kept = dict(announcement(plant.name, old)) if old else {"plant": plant.name}
    data = kept | {name: form.get(name) or None for name in FIELDS}
    day, time = form.get("due"), form.get("due_time")
    if time and not day:
        day = f"{datetime.now(plant.zone):%Y-%m-%d}"
    data["due"] = f"{day}T{time}" if time else day or None
    data["order_id"] = old.order_id if old else data["order_id"]
    return {name: value for name, value in data.items() if value is not None}


def _alone(plant: Plant, order: Order) -> dict[str, Any] | None:
    if impossible(plant, order):
        return None
    run, orders = solo_run(plant, order, *next(solo_ways(plant, order))), {order.order_id: order}
    excess = excess_alone(plant, order)
    trim = 100 * drawing.Shown((run,), orders).trim(run) / run.width
    return {"run": run, "total": plant.blanks_cost(order) + excess, "excess": excess, "trim": trim}
