"""The `data` of the events that the daemon publishes. Each is the whole state of its subject."""

from datetime import date, datetime
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import from_json, to_json

from dryend.events.streams import Stream
from dryend.model.plan import Cost, Cut, Run, Unscheduled, WasteLane
from dryend.model.plant import Substitution


class Output(BaseModel):
    model_config = ConfigDict(frozen=True)
    type: ClassVar[str]
    stream: ClassVar[Stream]


class Revised(Output):
    """Of two messages with one key, the higher `revision` holds."""

    plant: str
    revision: int
    omitted: dict[str, int] = {}
    """For each list that was cut short to fit the message, how many items it lacks."""

    @property
    def subject(self) -> str:
        raise NotImplementedError


def _optional() -> Any:
    return Field(None, exclude_if=lambda value: value is None)


class CutInSchedule(BaseModel):
    """Positions are from the operator's edge of the web."""

    model_config = ConfigDict(from_attributes=True)

    order_id: str
    outs: int
    blanks: int
    knife: int | None = _optional()
    blank_width: float | None = _optional()
    blank_length: float | None = _optional()
    chops: int | None = _optional()
    offset: float | None = _optional()
    scores: tuple[float, ...] | None = _optional()
    ends: bool | None = _optional()
    customer: str | None = _optional()
    article: str | None = _optional()
    note: str | None = _optional()
    good_blanks: int | None = _optional()

    def cut(self) -> Cut:
        return Cut(**self.model_dump(include=set(Cut.__dataclass_fields__)))


class RunInSchedule(BaseModel):
    run_id: str
    state: str
    start: datetime
    end: datetime
    grade: str
    width: float
    length: float
    cuts: tuple[CutInSchedule, ...]
    speed: float | None = _optional()
    edge_trims: tuple[float, float] | None = _optional()
    waste_lane: WasteLane | None = _optional()
    substitutions: tuple[Substitution, ...] | None = _optional()
    number: int | None = _optional()

    def run(self) -> Run:
        cuts = tuple(cut.cut() for cut in self.cuts)
        setup = self.speed, self.edge_trims, self.waste_lane
        return Run(self.grade, self.width, self.length, cuts, *setup, self.substitutions or ())

    def without_setup(self) -> Self:
        return self.model_copy(update=self._bare[0])

    @property
    def setup_bytes(self) -> int:
        return self._bare[1]

    @cached_property
    def _bare(self) -> tuple[dict[str, Any], int]:
        """The fields without the setup, and the bytes that they save. A copy inherits them."""
        kept = {"order_id", "outs", "blanks", "good_blanks"}
        cuts = tuple(CutInSchedule(**cut.model_dump(include=kept)) for cut in self.cuts)
        bare = {"cuts": cuts, "speed": None, "edge_trims": None, "waste_lane": None}
        return bare, len(to_json(self)) - len(to_json(self.model_copy(update=bare)))


class LateOrder(BaseModel):
    order_id: str
    deadline: datetime
    minutes: float


class Cause(BaseModel):
    """`ids` are the first 20 of the `count` orders or runs concerned."""

    kind: str
    ids: tuple[str, ...]
    count: int


class OrderAtRisk(BaseModel):
    """If it is not `late`, it is expected within the safety margin, or cannot be planned."""

    order_id: str
    deadline: datetime
    late: bool


class OutlookDay(BaseModel):
    """A coming production day. Today's hours and load are for what is left of it."""

    day: date
    hours: float
    load_hours: float
    missing_hours: float
    at_risk_count: int
    late_count: int
    at_risk: tuple[OrderAtRisk, ...]


class ScheduleUpdated(Revised):
    """One production day's runs, in running order."""

    type = "dryend.schedule.updated"
    stream = Stream.SCHEDULES

    day: date
    cost: Cost
    runs: tuple[RunInSchedule, ...]
    unscheduled: tuple[Unscheduled, ...]
    late_orders: tuple[LateOrder, ...] = ()
    overtime_minutes: float = 0
    reason: str = ""
    causes: tuple[Cause, ...] = ()
    added_run_ids: tuple[str, ...] = ()
    removed_run_ids: tuple[str, ...] = ()
    saving: float = 0
    outlook: tuple[OutlookDay, ...] = ()

    @property
    def subject(self) -> str:
        return self.day.isoformat()


class RollInPull(BaseModel):
    """`length` and `weight` are what it has as it goes on the stand, and `left` is what stays."""

    model_config = ConfigDict(from_attributes=True)

    roll_id: str
    location: str | None
    length: float
    weight: float | None
    takes: float
    left: float
    bring: bool
    goes_back: bool


class PullOutput(Revised):
    stream = Stream.ROLL_PULLS

    pull_id: str
    state: str
    stand: int
    paper: str
    width: float
    length: float
    roll_ids: tuple[str, ...]
    run_ids: tuple[str, ...]
    needed_by: datetime
    rolls: tuple[RollInPull, ...] = ()
    instead_of: str | None = None
    changes: tuple[str, ...] = ()
    added_roll_ids: tuple[str, ...] = ()
    removed_roll_ids: tuple[str, ...] = ()
    reason: str | None = None

    @property
    def subject(self) -> str:
        return self.pull_id


class PullRequested(PullOutput):
    """Bring these rolls to this stand."""

    type = "dryend.pull.requested"


class PullAmended(PullOutput):
    """The pull as it now reads."""

    type = "dryend.pull.amended"


class PullCancelled(PullOutput):
    """The rolls are no longer needed, or the warehouse has rejected the pull."""

    type = "dryend.pull.cancelled"


class OrderStatus(Revised):
    """When an order will be off the corrugator, or why it will not."""

    type = "dryend.order.status"
    stream = Stream.ORDER_STATUS

    order_id: str
    state: str
    day: date | None = None
    run_ids: tuple[str, ...] = ()
    expected_finish: datetime | None = None
    reason: str | None = None
    late: bool = False
    blanks_made: int = 0
    made_late_order_ids: tuple[str, ...] = ()
    notice: str | None = None
    at_risk: bool = False
    customer: str | None = None
    article: str | None = None
    note: str | None = None

    @property
    def subject(self) -> str:
        return self.order_id


class EventRejected(Output):
    """A message that could not be used. `original_base64` holds its first bytes."""

    type = "dryend.event.rejected"
    stream = Stream.DEAD_LETTERS

    plant: str | None
    topic: str
    partition: int
    offset: int
    cause: str
    original_base64: str
    size: int
    truncated: bool


OUTPUT_TYPES: dict[str, type[Output]] = {
    model.type: model
    for model in (
        ScheduleUpdated,
        PullRequested,
        PullAmended,
        PullCancelled,
        OrderStatus,
        EventRejected,
    )
}


def read_output(value: bytes) -> Output | None:
    """The data of a published event, or None if the bytes are anything else."""
    try:
        event: Any = from_json(value)
        return OUTPUT_TYPES[event["type"]].model_validate(event["data"])
    except (ValueError, KeyError, TypeError):
        return None
