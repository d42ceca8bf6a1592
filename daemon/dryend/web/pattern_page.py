"""The page on which a planner changes a pattern or builds one. Its address holds the pattern."""

import asyncio
from dataclasses import replace
from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from pydantic import ValidationError
from starlette.datastructures import QueryParams

from dryend.events.decode import explain
from dryend.events.steering import PatternBuilt
from dryend.model.steering import Pattern, PatternRun
from dryend.planning.workbench import Preview, Suggestion, preview, with_best_outs
from dryend.solver.by_hand import as_pattern
from dryend.solver.reasons import impossible
from dryend.solver.solo import solo_run, solo_ways
from dryend.web import drawing
from dryend.web.page import Page, ThePage

router = APIRouter(include_in_schema=False)


@router.get("/pattern", response_model=None)
async def pattern_page(page: ThePage, run: str = "", order: str = "", add: str = "") -> Response:
    """It starts from the element of a `run` or from an `order` alone. `add` is a partner's id."""
    if "order_id" not in page.request.query_params:
        if start := _start(page, run, order.strip()):
            return RedirectResponse(_address(page, start), 303)
        fault = f"There is no order {order} that can be made." if order else None
        return await _show(page, None, None, "That run is no longer planned." if run else fault)
    try:
        pattern = _read(page.plant.name, page.request.query_params)
    except ValidationError as error:
        return await _show(page, None, None, explain(error))
    seen = await asyncio.to_thread(preview, page.standing, pattern, with_effect=page.may_wait)
    if add.strip() and seen.built.runs:
        joined = _with_order(pattern, seen, add.strip(), page.plant.corrugator.knives)
        return RedirectResponse(_address(page, _refit_last(page, joined)), 303)
    return await _show(page, pattern, seen, None)


async def _show(
    page: Page, pattern: Pattern | None, seen: Preview | None, fault: str | None
) -> HTMLResponse:
    context: dict[str, Any] = {"pattern": pattern, "seen": seen, "fault": fault}
    if pattern and seen:
        runs, plant = seen.built.runs, page.plant
        fitting = (
            with_best_outs(page.standing, pattern) if pattern.grade in plant.grades else pattern
        )
        own = (order.grade for order in seen.built.orders.values() if order.grade in plant.grades)
        context |= {
            "element": drawing.Shown(runs, seen.built.orders) if runs else None,
            "grades": dict.fromkeys(
                [pattern.grade, *(x for one in own for x in plant.grades_for(one))]
            ),
            "best_outs": _address(page, fitting) if fitting != pattern else None,
            "without": {x: _address(page, _without(pattern, x)) for x in pattern.order_ids},
            "offers": [(x, _address(page, _joined(pattern, x))) for x in seen.suggestions],
            "event": _event(plant.name, pattern, seen) if runs else None,
        }
    return await page.show("pattern.html", **context)


def _start(page: Page, run_id: str, order_id: str) -> Pattern | None:
    if found := page.plan_state.find(run_id):
        return replace(as_pattern(found[0].plain), replaces_run_id=found[0].key)
    order = page.facts.orders.get(order_id)
    if not order or impossible(page.plant, order):
        return None
    planned = (x for x in page.plan_state.in_order() if order_id in x.by_id and not x.committed)
    ways = list(solo_ways(page.plant, order, {element.stock.plain for element in planned}))
    alone = as_pattern((solo_run(page.plant, order, *ways[0]),))
    return replace(alone, runs=(alone.runs[0]._replace(length=None),))


def _address(page: Page, pattern: Pattern) -> str:
    cuts = [(place, *cut) for place, run in enumerate(pattern.runs) for cut in run.cuts]
    return page.link(
        "/pattern",
        grade=pattern.grade,
        width=pattern.width,
        replaces=pattern.replaces_run_id,
        step=[place for place, _, _ in cuts],
        order_id=[name for _, name, _ in cuts],
        outs=[outs for _, _, outs in cuts],
        length=[run.length or 0 for run in pattern.runs],
    )


def _read(plant: str, asked: QueryParams) -> Pattern:
    """By way of its event, so that the page takes what an event would."""
    cuts: dict[str, list[dict[str, str]]] = {}
    for step, name, outs in zip(*map(asked.getlist, ("step", "order_id", "outs")), strict=False):
        cuts.setdefault(step, []).append({"order_id": name, "outs": outs})
    lengths = [*asked.getlist("length"), *[None] * len(cuts)]
    runs = [{"cuts": own, "length": x} for own, x in zip(cuts.values(), lengths, strict=False)]
    data = {
        "plant": plant,
        "pattern_id": "-",
        "runs": runs,
        "replaces_run_id": asked.get("replaces") or None,
    }
    stock = {name: asked.get(name) for name in ("grade", "width")}
    return PatternBuilt.model_validate(data | stock).pattern()


def _event(plant: str, pattern: Pattern, seen: Preview) -> dict[str, Any]:
    """With the runs and lengths that the planner has seen."""
    whole = replace(as_pattern(seen.built.runs), replaces_run_id=pattern.replaces_run_id)
    event = PatternBuilt.of(plant, "-", whole)
    return event.model_dump(mode="json", exclude_none=True, exclude={"pattern_id"})


def _joined(pattern: Pattern, suggestion: Suggestion) -> Pattern:
    kept = pattern.runs if suggestion.follows else pattern.runs[:-1]
    return replace(
        pattern, width=suggestion.width, runs=(*kept, PatternRun(suggestion.partner.cuts))
    )


def _with_order(pattern: Pattern, seen: Preview, name: str, knives: int) -> Pattern:
    """In the last run if that has a knife free, and else in one of its own."""
    last = as_pattern(seen.built.runs).runs[-1].cuts
    if len(last) >= knives:
        return replace(pattern, runs=(*pattern.runs, PatternRun(((name, 1),))))
    kept = pattern.runs if len(seen.built.runs) > len(pattern.runs) else pattern.runs[:-1]
    return replace(pattern, runs=(*kept, PatternRun((*last, (name, 1)))))


def _refit_last(page: Page, pattern: Pattern) -> Pattern:
    last = with_best_outs(page.standing, replace(pattern, runs=pattern.runs[-1:])).runs
    return replace(pattern, runs=(*pattern.runs[:-1], *last))


def _without(pattern: Pattern, name: str) -> Pattern:
    """Runs that are then of the same orders become one."""
    runs: list[PatternRun] = []
    for run in pattern.runs:
        cuts = tuple(cut for cut in run.cuts if cut[0] != name)
        if cuts and not (runs and dict(runs[-1].cuts).keys() == dict(cuts).keys()):
            runs.append(PatternRun(cuts))
    return replace(pattern, runs=tuple(runs))
