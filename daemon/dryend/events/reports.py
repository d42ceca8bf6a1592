"""The `data` of the events that the floor and the warehouse send."""

from datetime import datetime
from typing import Annotated, ClassVar, Self

from pydantic import Field

from dryend.events import fields
from dryend.events.inputs import Input
from dryend.events.streams import Stream
from dryend.model.plant import Plant

GoodBlanks = Annotated[dict[fields.Name, fields.Count], Field(max_length=20)]


class Report(Input):
    """Of the reports with one `kind` and subject, the latest holds, but for `KEPT_IN_FULL`."""

    stream = Stream.PRODUCTION
    kind: ClassVar[str]

    @property
    def subject(self) -> str:
        return "corrugator"

    def with_offsets(self, plant: Plant) -> Self:
        """Not in UTC, which could put a time outside the years that can be read back."""
        local = {
            name: moment.replace(tzinfo=plant.zone)
            for name, moment in vars(self).items()
            if isinstance(moment, datetime) and not moment.tzinfo
        }
        return self.model_copy(update=local) if local else self


class RunReport(Report):
    run_id: fields.Name

    @property
    def subject(self) -> str:
        return self.run_id


class RunStarted(RunReport):
    """The run began at the event's time."""

    type = "dryend.run.started"
    kind = "start"


class RunUnstarted(RunReport):
    """Take back a mistaken `run.started`, and what it implied about other runs."""

    type = "dryend.run.unstarted"
    kind = "start"


class RunCompleted(RunReport):
    """The run ended at the event's time. An order not in `good_blanks` got what was planned."""

    type = "dryend.run.completed"
    kind = "completion"

    good_blanks: GoodBlanks | None = None


class RunReopened(RunReport):
    """Take back a mistaken `run.completed`, and what it implied about other runs."""

    type = "dryend.run.reopened"
    kind = "completion"


class RunCounted(RunReport):
    """Correct the counts of a run that is done. Its times stay as they are."""

    type = "dryend.run.counted"
    kind = "count"

    good_blanks: GoodBlanks


class PullReport(Report):
    stream = Stream.INVENTORY
    kind = "pull"

    pull_id: fields.Name
    revision: fields.Revision | None = None
    roll_ids: Annotated[tuple[fields.Name, ...], Field(max_length=200)] | None = None

    @property
    def subject(self) -> str:
        return self.pull_id


class PullDelivered(PullReport):
    """The pull's rolls are at the machine. `roll_ids` are those brought, if they are others."""

    type = "dryend.pull.delivered"


class PullRejected(PullReport):
    """The pull cannot be met. `roll_ids` are the rolls at fault, by default all of them."""

    type = "dryend.pull.rejected"

    reason: fields.Label | None = None


class CorrugatorStopped(Report):
    """It stands from the event's time until it resumes, a run starts, or `until`."""

    type = "dryend.corrugator.stopped"
    kind = "stop"

    until: fields.Time | None = None
    reason: fields.Label | None = None


class CorrugatorResumed(Report):
    """It runs again from the event's time."""

    type = "dryend.corrugator.resumed"
    kind = "resumption"


class BacklogUpdated(Report):
    """The hours of work that wait at a converting machine."""

    type = "dryend.backlog.updated"
    kind = "backlog"

    converting_machine: fields.Name
    hours: fields.Hours

    @property
    def subject(self) -> str:
        return self.converting_machine


KEPT_IN_FULL = (CorrugatorStopped.kind, CorrugatorResumed.kind)
"""The kinds of report of which a later one does not replace an earlier one."""
