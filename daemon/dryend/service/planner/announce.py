"""A decision in the words of the wire contract."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import cast

from dryend.events import outputs
from dryend.model.order import Order
from dryend.model.plan import Cut
from dryend.planning.state.decision import Decision, Late, Schedule
from dryend.planning.state.records import OutlookDay, Pull, RunState, ScheduledRun, Status


def announcements(plant: str, decision: Decision) -> list[outputs.Revised]:
    """Schedules come first, since pulls and statuses name their runs."""
    return [
        *(_schedule(plant, schedule) for schedule in decision.schedules),
        *(pull_data(plant, pull) for pull in decision.pulls),
        *(status_data(plant, status) for status in decision.statuses),
    ]


def _schedule(plant: str, schedule: Schedule) -> outputs.ScheduleUpdated:
    runs = (
        outputs.RunInSchedule(
            run_id=scheduled.run_id,
            state=scheduled.state,
            start=scheduled.start,
            end=scheduled.end,
            grade=scheduled.run.grade,
            width=scheduled.run.width,
            length=scheduled.run.length,
            cuts=tuple(
                _cut(cut, schedule.orders[cut.order_id], schedule.counts.get(scheduled.run_id, {}))
                for cut in scheduled.run.cuts
            ),
            speed=scheduled.run.speed,
            edge_trims=scheduled.run.edge_trims,
            waste_lane=scheduled.run.waste_lane,
            substitutions=scheduled.run.substitutions or None,
            number=scheduled.number,
        )
        for scheduled in schedule.runs
    )
    return outputs.ScheduleUpdated(
        plant=plant,
        revision=schedule.revision,
        day=schedule.day,
        cost=schedule.cost,
        runs=tuple(runs),
        unscheduled=schedule.unscheduled,
        late_orders=tuple(
            outputs.LateOrder.model_validate(_fields(late)) for late in schedule.late_orders
        ),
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


def _fields(record: Cut | Late | Pull | Status) -> dict[str, object]:
    return {name: getattr(record, name) for name in record.__dataclass_fields__}
