"""Templates, and a plan as one HTML file that needs nothing else."""

from collections.abc import Mapping
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from dryend.model.changeovers import run_ends, run_minutes
from dryend.model.order import Order
from dryend.model.plan import elements_of
from dryend.model.plant import Plant
from dryend.model.setup import slitter_positions
from dryend.solver.problem import Solution
from dryend.web import drawing, words


def render(template: str, plant: Plant | None, **context: Any) -> str:
    return _environment().get_template(template).render(plant=plant, **context)


def static_text(name: str) -> str:
    return (files("dryend.web") / "static" / name).read_text(encoding="utf-8")


def plan_html(plant: Plant, orders: Mapping[str, Order], solution: Solution) -> str:
    elements = [drawing.Shown(runs, orders) for runs in elements_of(solution.plan.runs)]
    minutes = max(run_ends(plant, solution.plan.runs), default=0)
    return render("plan.html", plant, elements=elements, solution=solution, machine_minutes=minutes)


@jinja2.pass_context
def _clock(context: jinja2.runtime.Context, moment: datetime, form: str | None = None) -> str:
    """In the plant's time, with the weekday unless it is today."""
    zone, now = context["plant"].zone, context.get("now")
    local = moment.astimezone(zone)
    if form is None:
        days = abs((local.date() - now.astimezone(zone).date()).days) if now else 7
        form = "%H:%M" if days == 0 else "%a %H:%M" if days < 6 else "%Y-%m-%d %H:%M"
    return local.strftime(form)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dryend.web"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "clock": _clock,
        "vars": vars,
        "duration": words.duration,
        "whole": lambda number: f"{number:,.0f}",
        "tenth": lambda number: f"{number:,.1f}",
        "size": lambda number: f"{round(number, 5) + 0:.10g}",
    }
    environment.tests["contains"] = lambda items, item: item in items
    environment.globals |= {
        "drawing": drawing,
        "words": words,
        "run_minutes": run_minutes,
        "slitter_positions": slitter_positions,
        "styles": lambda: Markup(static_text("board.css")),
    }
    return environment
