"""The pages about paper: pulls for the warehouse, the stock, and what to buy."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from dryend.model.names import fold
from dryend.planning.rolls.stock import StockLine, stock_lines
from dryend.web.page import Page, ThePage

router = APIRouter(include_in_schema=False)

MOST_ROLLS_SHOWN = 200


class StockTotal(NamedTuple):
    paper: str
    width: float
    rolls: int
    length: float
    weight: float


@router.get("/warehouse")
async def warehouse(page: ThePage, roll: str = "") -> HTMLResponse:
    """`roll` is what a scanner has typed."""
    pulls = sorted(
        page.plan_state.pulls.values(), key=lambda x: (x.needed_by.timestamp() // 60, x.stand)
    )
    lines, text = await _lines(page), roll.strip()
    alike = [line for line in lines if fold(line.roll.roll_id) == fold(text)] if text else []
    return await page.show(
        "warehouse.html",
        pulls=pulls,
        returns=[line for line in lines if line.goes_back],
        scan=text,
        scanned=min(alike, key=lambda line: line.roll.roll_id != text, default=None),
    )


@router.get("/stock")
async def stock(page: ThePage, q: str = "") -> HTMLResponse:
    words = q.casefold().split()
    lines = [line for line in await _lines(page) if all(x in _words(line) for x in words)]
    usable = (line for line in lines if not line.rejected and line.length > 0)
    here = (x for x in usable if not x.roll.arrives or x.roll.arrives <= page.now)
    return await page.show(
        "stock.html",
        search=q,
        totals=_totals(here),
        lines=lines[:MOST_ROLLS_SHOWN],
        count=len(lines),
    )


@router.get("/buy")
async def buy(page: ThePage) -> HTMLResponse:
    return await page.show("buy.html", rows=await page.office.paper_outlook(page.plant))


async def _lines(page: Page) -> list[StockLine]:
    return await asyncio.to_thread(stock_lines, page.plant, page.facts, page.plan_state, page.now)


def _words(line: StockLine) -> str:
    roll = line.roll
    return f"{roll.roll_id} {roll.paper} {roll.width:g} {roll.location or ''}".casefold()


def _totals(lines: Iterable[StockLine]) -> list[StockTotal]:
    groups = defaultdict(list)
    for line in lines:
        groups[line.roll.paper, line.roll.width].append(line)
    return [
        StockTotal(*paper, len(own), sum(x.length for x in own), sum(x.weight or 0 for x in own))
        for paper, own in groups.items()
    ]
