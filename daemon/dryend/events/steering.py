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
    RunPinned,
    RunUnpinned,
    GradeRestricted,
    GradeUnrestricted,
)
