"""A solution as the JSON that `dryend solve` prints."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from pydantic_core import to_json, to_jsonable_python

from dryend.files.reading import BadCell
from dryend.model.changeovers import count_changes
from dryend.model.order import Order
from dryend.model.plan import Plan, Run
from dryend.model.plant import Plant


def plan_document(plant: Plant, orders: Mapping[str, Order], plan: Plan) -> dict[str, Any]:
    """Money is rounded to cents. Lengths keep every digit, since blanks follow from them."""
    return {
        "plant": plant.name,
        "units": plant.units.value,
        "cost": {name: round(figure, 2) for name, figure in asdict(plan.cost).items()},
        "changes": count_changes(plant, (run.stock for run in plan.runs))._asdict(),
        "runs": [_run(orders, run) for run in plan.runs],
        "unscheduled": [asdict(entry) for entry in plan.unscheduled],
    }


def plan_json(
    plant: Plant,
    orders: Mapping[str, Order],
    plan: Plan,
    deferred: Sequence[str],
    search: Mapping[str, Any],
    skipped: Sequence[tuple[str, BadCell]],
    of_runs: Sequence[Mapping[str, Any]],
    of_day: Mapping[str, Any],
) -> str:
    """`search` tells how the plan was found, and `skipped` has each bad cell with its file.

    The last two are further fields, for each run and for the whole.
    """
    cells = [{"file": name, **cell._asdict()} for name, cell in skipped]
    document: dict[str, Any] = plan_document(plant, orders, plan) | {
        "deferred": deferred,
        "skipped": cells,
        "search": search,
    }
    for run, more in zip(document["runs"], of_runs, strict=False):
        run.update(_with_iso_times(more))
    document |= _with_iso_times(of_day)
    # The standard library indents in Python, which takes seconds for a large plan.
    return to_json(document, indent=2, ensure_ascii=True, inf_nan_mode="null").decode() + "\n"


def _run(orders: Mapping[str, Order], run: Run) -> dict[str, Any]:
    fields: dict[str, Any] = to_jsonable_python(run)
    cuts = [cut | orders[cut["order_id"]].labels for cut in fields["cuts"]]
    return fields | {"width": _plain(run.width), "cuts": cuts}


def _with_iso_times(fields: Mapping[str, Any]) -> Any:
    """With `+00:00`, where pydantic would write `Z`."""
    return json.loads(json.dumps(fields, default=lambda moment: moment.isoformat()))


def _plain(size: float) -> float:
    return int(size) if size == int(size) else size
