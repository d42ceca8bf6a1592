"""The `data` of the events by which a planner overrules planning."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field

from dryend.events import fields
from dryend.events.reports import Report, RunReport
from dryend.model.steering import Pattern, PatternRun


class OrderSteering(Report):
    order_id: fields.Name

    @property
    def subject(self) -> str:
        return self.order_id


class OrderHeld(OrderSteering):
    """Keep the order out of the schedule. Runs that are frozen already still go ahead."""

    type = "dryend.order.held"
    kind = "hold"


class OrderReleased(OrderSteering):
    """Plan a held order again."""

    type = "dryend.order.released"
    kind = "hold"


class OrderRushed(OrderSteering):
    """Treat the order as rush, whatever its own events say."""

    type = "dryend.order.rushed"
    kind = "rush"


class OrderUnrushed(OrderSteering):
    """Take back `order.rushed`."""

    type = "dryend.order.unrushed"
    kind = "rush"


class OrderUnfrozen(OrderSteering):
    """Plan the order's frozen runs anew. They do not freeze again for five minutes."""

    type = "dryend.order.unfrozen"
    kind = "unfreezing"


class OrderCompleted(OrderSteering):
    """Accept a short count: make no more of the order than is made or frozen."""

    type = "dryend.order.completed"
    kind = "acceptance"


class OrderReopened(OrderSteering):
    """Take back `order.completed`."""

    type = "dryend.order.reopened"
    kind = "acceptance"


class HoursSteering(Report):
    kind = "hours"

    change_id: fields.Name

    @property
    def subject(self) -> str:
        return self.change_id


class HoursChanged(HoursSteering):
    start: fields.Time
    end: fields.Time
    reason: fields.Label | None = None


class HoursAdded(HoursChanged):
    """Overtime: the corrugator also works from `start` to `end`."""

    type = "dryend.hours.added"


class HoursRemoved(HoursChanged):
    """Maintenance or a holiday: the corrugator does not work from `start` to `end`."""

    type = "dryend.hours.removed"


class HoursRestored(HoursSteering):
    """Take back the `hours.added` or `hours.removed` with this `change_id`."""

    type = "dryend.hours.restored"


class RunPinned(RunReport):
    """Keep the run's element as it is and, with `next`, run it right after the frozen work."""

    type = "dryend.run.pinned"
    kind = "pin"

    next: bool = False


class RunUnpinned(RunReport):
    """Take back `run.pinned` for the same run."""

    type = "dryend.run.unpinned"
    kind = "pin"


class RunMoved(RunReport):
    """Put the run's element, and then those of `with_run_ids`, after that of `after_run_id`."""

    type = "dryend.run.moved"
    kind = "move"

    with_run_ids: Annotated[tuple[fields.Name, ...], Field(max_length=500)] = ()
    after_run_id: fields.Name | None = None
    keep: bool = True


class RunUnmoved(RunReport):
    """Let planning choose the place of the run's element again."""

    type = "dryend.run.unmoved"
    kind = "unmove"


class CutByHand(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, str_strip_whitespace=True)

    order_id: fields.Name
    outs: Annotated[int, Field(ge=1, le=50)]


class RunByHand(BaseModel):
    """Without a `length`, or with one that breaks a rule, the length is worked out."""

    model_config = ConfigDict(frozen=True)

    cuts: Annotated[tuple[CutByHand, ...], Field(min_length=1, max_length=3)]
    length: fields.Length | None = None


class PatternSteering(Report):
    kind = "pattern"

    pattern_id: fields.Name

    @property
    def subject(self) -> str:
        return self.pattern_id


class PatternBuilt(PatternSteering):
    """Make these orders in these runs, and keep it so. Their other planned runs give way."""

    type = "dryend.pattern.built"

    grade: fields.Name
    width: fields.Size
    runs: Annotated[tuple[RunByHand, ...], Field(min_length=1, max_length=40)]
    replaces_run_id: fields.Name | None = None

    @classmethod
    def of(cls, plant: str, pattern_id: str, pattern: Pattern) -> Self:
        runs = (
            RunByHand(
                cuts=tuple(CutByHand(order_id=name, outs=outs) for name, outs in run.cuts),
                length=run.length,
            )
            for run in pattern.runs
        )
        return cls(
            plant=plant,
            pattern_id=pattern_id,
            grade=pattern.grade,
            width=pattern.width,
            runs=tuple(runs),
            replaces_run_id=pattern.replaces_run_id,
        )

    def pattern(self) -> Pattern:
        runs = (
            PatternRun(tuple((cut.order_id, cut.outs) for cut in run.cuts), run.length)
            for run in self.runs
        )
        return Pattern(self.grade, self.width, tuple(runs), self.replaces_run_id)


class PatternDropped(PatternSteering):
    """Take back `pattern.built`. What gave way to it comes back, as far as it still holds."""

    type = "dryend.pattern.dropped"


class GradeSteering(Report):
    kind = "width"

    grade: fields.Name

    @property
    def subject(self) -> str:
        return self.grade


class GradeRestricted(GradeSteering):
    """Run the grade on this roll width only."""

    type = "dryend.grade.restricted"

    width: fields.Size


class GradeUnrestricted(GradeSteering):
    """Run the grade on any width again."""

    type = "dryend.grade.unrestricted"


STEERING = (
    OrderHeld,
    OrderReleased,
    OrderRushed,
    OrderUnrushed,
    OrderUnfrozen,
    OrderCompleted,
    OrderReopened,
    HoursAdded,
    HoursRemoved,
    HoursRestored,
    RunPinned,
    RunUnpinned,
    RunMoved,
    RunUnmoved,
    PatternBuilt,
    PatternDropped,
    GradeRestricted,
    GradeUnrestricted,
)
