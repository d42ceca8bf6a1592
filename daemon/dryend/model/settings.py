"""The tables of a plant file, each with its defaults and bounds."""

from dataclasses import dataclass
from datetime import date, time
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt, MinLen

Positive = Annotated[float, Gt(0)]
NotNegative = Annotated[float, Ge(0)]
Percent = Annotated[float, Ge(0), Le(100)]
Blanks = Annotated[int, Ge(0), Le(1_000_000)]
Name = Annotated[str, MinLen(1)]
Method = Literal["chains", "backtracking"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


@dataclass(frozen=True, kw_only=True)
class Corrugator:
    widths: Annotated[tuple[Positive, ...], MinLen(1)]
    edge_trim: NotNegative
    speed: Positive
    knives: Annotated[int, Ge(1), Le(3)] = 2
    max_outs: Annotated[int, Ge(1), Le(50)] = 8
    min_run: NotNegative = 0
    incompatible_scores: tuple[tuple[Name, Name], ...] = ()
    """Pairs of score types that may not share a pattern."""
    max_scores: Annotated[int, Ge(0), Le(1000)] | None = None
    """Over a pattern, outs times scores."""
    min_chop: NotNegative | tuple[NotNegative, ...] | None = None
    max_chop: Positive | tuple[Positive, ...] | None = None
    """Blank lengths that a knife and its stacker take: one for all knives, or one for each."""
    min_slit: NotNegative = 0
    max_edge_trim: NotNegative | None = None
    """The widest strip that a trim chute takes."""
    cuts_per_minute: Positive | None = None
    pattern_change_minutes: NotNegative = 0.25
    stock_change_minutes: NotNegative = 1.5
    flute_change_minutes: NotNegative = 5
    slitter_setup_minutes: NotNegative = 2
    """A run shorter than this leaves no time to set the slitters for another pattern."""


@dataclass(frozen=True, kw_only=True)
class Costs:
    hour: NotNegative
    pattern_change: NotNegative
    stock_change: NotNegative
    # The rest steer planning and never enter a plan's cost.
    slack_hour: NotNegative | None = None
    overload_hour: NotNegative | None = None
    late_hour: NotNegative = 100
    """For each late order and hour. With 0, no money is spent to be on time."""
    roll_change: NotNegative = 18
    """For each stand that gets another paper or width."""
    flute_change: NotNegative | None = None
    """By default, its minutes at `hour`."""
    wider_roll: NotNegative = 4
    """For each step to a wider roll, whose edges meet cold rolls."""
    run_change: NotNegative = 2
    pulled_run_change: NotNegative = 30
    backlog_hour: NotNegative = 3
    """For each hour that an optional order's converting machine is off its target backlog."""


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    underrun_percent: Annotated[float, Ge(0), Lt(100)] = 0
    overrun_percent: Annotated[float, Ge(0), Le(100)] = 10
    sold_overrun_percent: Percent = 100
    """The share of the overrun that is worth anything."""
    spoilage_percent: Percent = 0
    setup_blanks: Blanks = 0


@dataclass(frozen=True, kw_only=True)
class ConvertingMachine:
    """What it spoils, where that differs from the `[orders]` table."""

    spoilage_percent: Percent | None = None
    setup_blanks: Blanks | None = None


@dataclass(frozen=True, kw_only=True)
class Solver:
    method: Method = "chains"
    time_limit: Positive = 5
    """Seconds for one solve."""
    trim_cap_percent: Annotated[float, Ge(0), Le(100)] = 3
    """The most side trim in a pattern of the paper's elements, as a share of the roll's width."""
    max_chain_runs: Annotated[int, Ge(1)] | None = None


@dataclass(frozen=True, kw_only=True)
class Planning:
    day_starts: time = time(0)
    converting_lead_hours: Annotated[float, Ge(0), Le(720)] = 0
    """How long before its due time an order has to leave the corrugator."""
    settle_seconds: Annotated[float, Ge(0), Le(600)] = 6
    """How long the solver has for a new order before its runs can be frozen or pulled."""
    safety_minutes: Annotated[float, Ge(0), Le(10_080)] = 60
    """Working time that is kept in hand before each deadline."""
    outlook_days: Annotated[int, Ge(14), Le(120)] = 14
    max_lot_minutes: Annotated[float, Ge(10)] = 120
    """A longer order is made in several lots."""
    min_remainder: NotNegative = 0
    """What a count leaves short is not made if its run would be shorter than this."""
    optional_days: Annotated[int, Ge(0), Le(60)] = 5
    optional_discount_percent: Annotated[float, Ge(0), Le(100)] = 40
    """Taken off the waste in an optional order's own run, since a later day may combine it too."""
    backlog_target_hours: Positive = 4
    progress: Literal["events", "clock"] = "events"
    max_chain_minutes: Positive = 60
    freeze_minutes: Annotated[float, Gt(0), Le(1440)] = 15
    pull_lead_minutes: Annotated[float, Gt(0), Le(2880)] = 90


@dataclass(frozen=True, kw_only=True)
class Shift:
    """Working hours that begin on each of `days`. An end at or before the start is next day's."""

    days: Annotated[tuple[Weekday, ...], MinLen(1)]
    start: time
    end: time


@dataclass(frozen=True, kw_only=True)
class Calendar:
    shifts: tuple[Shift, ...] = ()
    """Without any, the corrugator runs around the clock."""
    days_off: tuple[date, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Warehouse:
    track_rolls: bool = True
    min_stub: NotNegative = 0
    """A roll shorter than this does not count as stock."""
    core_stub: NotNegative = 0
    """What stays on the core of each roll."""
    splice_loss: NotNegative = 0
    """Of a roll, each time that it goes on a stand."""
    pattern_change_loss: NotNegative = 0
    """Of the web, for each run."""
    core_diameter: Positive | None = None
    max_extra_width: NotNegative = 0
    """How much wider than the web a roll may be."""
    roll_move_minutes: Annotated[float, Ge(0), Le(240)] = 10
    """From one stand to another."""
    keep_minutes: Annotated[float, Ge(0), Le(10_080)] = 480
    """A part roll stays at the machine if its paper is scheduled again within this time."""


@dataclass(frozen=True, kw_only=True)
class PaperKind:
    grammage: Positive
    """In g/m², or lb per 1,000 sq ft."""
    caliper: Positive | None = None
    price: Positive | None = None
    """Per tonne, or short ton."""
    substitutes: tuple[Name, ...] = ()
