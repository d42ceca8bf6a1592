"""Where each order stands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from dryend.planning.ledger import Entry, Status
from dryend.planning.situation import DRIFT, Situation


def changed_statuses(
    situation: Situation, entries: Sequence[Entry], reasons: Mapping[str, str]
) -> list[Status]:
    published = situation.ledger.statuses
    current = _statuses(situation, entries, reasons)
    return [status for status in current if _differs(published.get(status.order_id), status)]


def _statuses(
    situation: Situation, entries: Sequence[Entry], reasons: Mapping[str, str]
) -> Iterator[Status]:
    places = {order.order_id: entry for entry in entries for order in entry.lots}
    for name in situation.facts.orders:
        status = Status(name, situation.revision, "cancelled", situation.since(name))
        if entry := places.get(name):
            runs = [x for x in entry.runs if any(cut.order_id == name for cut in x.run.cuts)]
            yield replace(
                status,
                state="scheduled",
                day=entry.day,
                run_ids=tuple(run.run_id for run in runs),
                expected_finish=runs[-1].end,
            )
        elif name in reasons:
            day = situation.lots[name].day
            yield replace(status, state="unscheduled", day=day, reason=reasons[name])
        elif lot := situation.lots.get(name):
            reason = f"not needed before {lot.day}"
            yield replace(status, state="waiting", day=lot.day, reason=reason)
        else:
            yield status


def _differs(old: Status | None, new: Status) -> bool:
    if old is None:
        return True
    if old.expected_finish and new.expected_finish:
        if abs(old.expected_finish - new.expected_finish) > DRIFT:
            return True
        new = replace(new, expected_finish=old.expected_finish)
    return old != replace(new, revision=old.revision, since=old.since)
