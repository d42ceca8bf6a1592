"""The `data` of the events by which a planner overrules planning."""

from dryend.events import fields
from dryend.events.reports import Report, RunReport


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
    GradeRestricted,
    GradeUnrestricted,
)
