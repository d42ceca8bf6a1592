"""The drawings in pixels. Templates turn it into SVG."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import median

from dryend.model.order import Order
from dryend.model.plan import Cut, Element, Run, WasteLane, order_ids
from dryend.model.plant import Plant, Stock
from dryend.model.setup import set_up
from dryend.planning.state.records import ScheduledElement, ScheduledRun, Status

WEB_PIXELS, TYPICAL_RUN_PIXELS, MOST_PIXELS = 92, 64, 880
SHADES = 4


@dataclass(frozen=True)
class Shown:
    """An element with its orders, and its entry if it is in a schedule."""

    runs: Element
    orders: Mapping[str, Order]
    entry: ScheduledElement | None = None

    def trim(self, run: Run) -> float:
        return run.width - sum(cut.outs * self.orders[cut.order_id].width for cut in run.cuts)

    @property
    def setups(self) -> list["Setup"]:
        scheduled = self.entry.runs if self.entry else [None] * len(self.runs)
        return [Setup(self, *pair) for pair in zip(self.runs, scheduled, strict=True)]

    @property
    def area(self) -> float:
        return sum(run.length * run.width for run in self.runs)

    @property
    def trim_area(self) -> float:
        return sum(run.length * self.trim(run) for run in self.runs)


@dataclass(frozen=True)
class Setup:
    """One run of an element, with its times and state if it is in a schedule."""

    element: Shown
    run: Run
    scheduled: ScheduledRun | None

    @property
    def done(self) -> bool:
        return self.scheduled is not None and self.scheduled.state == "done"

    @property
    def carried(self) -> bool:
        """An order of it goes on in the next run."""
        return self.run is not self.element.runs[-1]


@dataclass(frozen=True)
class Lane:
    """One order's outs in one run, in pixels."""

    x: float
    y: float
    width: float
    height: float
    run: Run
    cut: Cut
    shade: int
    scores: Sequence[float]
    """From the lane's own top."""


@dataclass(frozen=True)
class Waste:
    """A run's waste lane, in pixels."""

    x: float
    y: float
    width: float
    height: float
    lane: WasteLane


@dataclass(frozen=True)
class Figure:
    shown: Shown
    width: float
    height: float
    lanes: Sequence[Lane]
    wastes: Sequence[Waste]


@dataclass(frozen=True)
class Stretch:
    stock: Stock
    figures: Sequence[Figure]
    length: float
    trim_percent: float


def shown(plant: Plant, entry: ScheduledElement, statuses: Mapping[str, Status]) -> Shown:
    """With its orders' newest labels. Runs that were stored without a setup are given one."""
    orders = entry.by_id
    for name, order in orders.items():
        if (status := statuses.get(name)) and (newest := status.order):
            orders[name] = replace(
                order, customer=newest.customer, article=newest.article, note=newest.note
            )
    runs = entry.plain if entry.runs[0].run.speed else set_up(plant, orders, entry.plain)
    return Shown(runs, orders, entry)


def length_scale(elements: Sequence[Shown]) -> float:
    """Pixels for each foot or metre, the same for the whole page."""
    if not elements:
        return 1
    typical = median(run.length for x in elements for run in x.runs)
    longest = max(sum(run.length for run in x.runs) for x in elements)
    return min(TYPICAL_RUN_PIXELS / typical, MOST_PIXELS / longest)


def stretches(plant: Plant, elements: Sequence[Shown]) -> Iterator[Stretch]:
    along, across = length_scale(elements), WEB_PIXELS / max(plant.corrugator.widths)
    for stock, group in groupby(elements, lambda x: x.runs[0].stock):
        own = list(group)
        area, trim = sum(x.area for x in own), sum(x.trim_area for x in own)
        figures = [_figure(plant, x, along, across) for x in own]
        yield Stretch(stock, figures, area / stock.width, 100 * trim / area)


def trim_by_grade(elements: Sequence[Shown]) -> list[tuple[str, float, float]]:
    """Each grade with its trim in percent and its share of all trim, the worst first."""
    areas: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for x in elements:
        areas[x.runs[0].grade][0] += x.trim_area
        areas[x.runs[0].grade][1] += x.area
    total = sum(trim for trim, _ in areas.values()) or 1
    rows = ((grade, 100 * trim / area, 100 * trim / total) for grade, (trim, area) in areas.items())
    return sorted(rows, key=lambda row: -row[1])


def width_use(plant: Plant, elements: Sequence[Shown]) -> float:
    """The share of the machine's full width that becomes blanks, in percent."""
    length = sum(run.length for x in elements for run in x.runs)
    blanks = sum(x.area - x.trim_area for x in elements)
    return 100 * blanks / (length * max(plant.corrugator.widths)) if length else 0


def _figure(plant: Plant, element: Shown, along: float, across: float) -> Figure:
    shades = {name: number % SHADES for number, name in enumerate(order_ids(element.runs))}
    x, lanes, wastes = 0.0, [], []
    for run in element.runs:
        width = max(2.0, run.length * along)
        for cut in run.cuts:
            y, height = (cut.offset or 0) * across, cut.outs * (cut.blank_width or 0) * across
            scores = [score * across - y for score in cut.scores]
            lanes.append(Lane(x, y, width, height, run, cut, shades[cut.order_id], scores))
        if waste := run.waste_lane:
            wastes.append(Waste(x, waste.offset * across, width, waste.width * across, waste))
        x += width
    return Figure(element, x, element.runs[0].width * across, lanes, wastes)
