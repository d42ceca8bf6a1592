"""A decision in the words of the wire contract."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import date
from typing import cast

from pydantic import TypeAdapter

from dryend.events import outputs
from dryend.model.order import Order
from dryend.model.plan import Cut
from dryend.planning.state.decision import Decision, Schedule
from dryend.planning.state.records import OutlookDay, Pull, RunState, ScheduledRun, Status

LATE_ORDERS = TypeAdapter(tuple[outputs.LateOrder, ...])


def announcements(plant: str, decision: Decision) -> list[outputs.Revised]:
    return Announcer().announcements(plant, decision)


class Announcer:
    """It keeps each day's last schedule, since most runs differ from it only in their times."""

    def __init__(self) -> None:
        self.schedules: dict[date, Schedule] = {}
        self._runs: dict[date, dict[str, tuple[object, outputs.RunInSchedule]]] = {}

    def announcements(self, plant: str, decision: Decision) -> list[outputs.Revised]:
        """Schedules come first, since pulls and statuses name their runs."""
        schedules = [_schedule(plant, one, self._runs_of(one)) for one in decision.schedules]
        for day in self.schedules.keys() - decision.plan_state.summary.published.keys():
            del self.schedules[day], self._runs[day]
        return [
            *schedules,
            *(pull_data(plant, pull) for pull in decision.pulls),
            *(status_data(plant, status) for status in decision.statuses),
        ]

    def _runs_of(self, schedule: Schedule) -> list[outputs.RunInSchedule]:
        known, runs = self._runs.get(schedule.day, {}), {}
        for run in schedule.runs:
            orders = [schedule.orders[cut.order_id] for cut in run.run.cuts]
            content = run.run, run.state, run.number, orders, schedule.counts.get(run.run_id)
            was, data = known.get(run.run_id, (None, None))
            if data is None or was != content:
                data = _run(schedule, run)
            elif (data.start, data.end) != (run.start, run.end):
                data = data.model_copy(update={"start": run.start, "end": run.end})
            runs[run.run_id] = content, data
        self.schedules[schedule.day], self._runs[schedule.day] = schedule, dict(runs)
        return [data for _, data in runs.values()]


def _run(schedule: Schedule, scheduled: ScheduledRun) -> outputs.RunInSchedule:
    run, counts = scheduled.run, schedule.counts.get(scheduled.run_id, {})
    return outputs.RunInSchedule(
        run_id=scheduled.run_id,
        state=scheduled.state,
        start=scheduled.start,
        end=scheduled.end,
        grade=run.grade,
        width=run.width,
        length=run.length,
        cuts=tuple(_cut(cut, schedule.orders[cut.order_id], counts) for cut in run.cuts),
        speed=run.speed,
        edge_trims=run.edge_trims,
        waste_lane=run.waste_lane,
        substitutions=run.substitutions or None,
        number=scheduled.number,
    )


def _schedule(
    plant: str, schedule: Schedule, runs: Iterable[outputs.RunInSchedule]
) -> outputs.ScheduleUpdated:
    return outputs.ScheduleUpdated(
        plant=plant,
        revision=schedule.revision,
        day=schedule.day,
        cost=schedule.cost,
        runs=tuple(runs),
        unscheduled=schedule.unscheduled,
        late_orders=LATE_ORDERS.validate_python(schedule.late_orders, from_attributes=True),
        overtime_minutes=schedule.overtime_minutes,
        reason=schedule.reason,
        causes=tuple(outputs.Cause(**asdict(cause)) for cause in schedule.causes),
        added_run_ids=schedule.added_run_ids,
        removed_run_ids=schedule.removed_run_ids,
        saving=schedule.saving,
        outlook=outlook_data(schedule.outlook),
    )


def _cut(cut: Cut, order: Order, counts: Mapping[str, int]) -> outputs.CutInSchedule:
    counted = {"good_blanks": counts.get(cut.order_id)}
    return outputs.CutInSchedule.model_validate(_fields(cut) | order.labels | counted)


def scheduled_run(run: outputs.RunInSchedule) -> ScheduledRun:
    """A published run, as far as it can be read back."""
    state = cast(RunState, run.state)
    return ScheduledRun(run.run_id, run.run(), run.start, run.end, state, number=run.number)


def outlook_data(days: Iterable[OutlookDay]) -> tuple[outputs.OutlookDay, ...]:
    return tuple(outputs.OutlookDay.model_validate(asdict(day)) for day in days)


def pull_data(plant: str, pull: Pull) -> outputs.PullOutput:
    model: type[outputs.PullOutput] = outputs.PullAmended
    if not pull.live:
        model = outputs.PullCancelled
    elif pull.state == "requested" and not pull.amended:
        model = outputs.PullRequested
    return model.model_validate(_fields(pull) | {"plant": plant})


def status_data(plant: str, status: Status) -> outputs.OrderStatus:
    labels = status.order.labels if status.order else {}
    return outputs.OrderStatus.model_validate(_fields(status) | labels | {"plant": plant})


def _fields(record: Cut | Pull | Status) -> dict[str, object]:
    return {name: getattr(record, name) for name in record.__dataclass_fields__}
