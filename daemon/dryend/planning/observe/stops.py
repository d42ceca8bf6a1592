"""When the corrugator stood, and which news about its working time is fresh."""

from bisect import bisect_right
from datetime import datetime, timedelta
from typing import NamedTuple

from dryend.model.hours import Hours, Period
from dryend.model.plant import Plant
from dryend.planning.state.causes import Cause, Kind
from dryend.planning.state.facts import Facts
from dryend.planning.state.fingerprints import digest

STOPPAGE_GUESS = timedelta(minutes=15)
"""How much longer a stop is expected to last when nobody has said."""


def stop_periods(facts: Facts, now: datetime) -> list[Period]:
    """Each stop lasts until a resumption, a start, the next stop or its `until`: the first one."""
    if not facts.stops:
        return []
    endings = sorted([*facts.resumptions, *facts.starts.values(), *facts.stops])
    periods = []
    for start, stop in facts.stops.items():
        place = bisect_right(endings, start)
        ends = [*endings[place : place + 1], *([stop.until] if stop.until else [])]
        periods.append((start, min(ends, default=max(now, start) + STOPPAGE_GUESS)))
    return periods


class Stop(NamedTuple):
    start: datetime
    end: datetime | None
    """None while it lasts."""
    reason: str | None
    until: datetime | None
    """When it was expected to end."""


def stops_until(facts: Facts, now: datetime) -> list[Stop]:
    """Those that have begun, oldest first. One that goes on for the same reason is one stop."""
    stops: list[Stop] = []
    for start, end in sorted(stop_periods(facts, now)):
        if start < end and start <= now:
            report = facts.stops[start]
            if stops and (stops[-1].end, stops[-1].reason) == (start, report.reason):
                start = stops.pop().start
            stops.append(Stop(start, end if end <= now else None, report.reason, report.until))
    return stops


def working_hours(plant: Plant, facts: Facts, now: datetime) -> Hours:
    stops = [(start, end) for start, end in stop_periods(facts, now) if start < end]
    return Hours(plant, stops, [one for one in facts.hours.values() if one.start < one.end])


def news_of_hours(facts: Facts, heard: tuple[str, ...]) -> tuple[tuple[str, ...], list[Cause]]:
    """Fingerprints of all reports about working time, and a cause for each not `heard` before."""
    kinds: dict[str, Kind] = {}
    for start, stop in facts.stops.items():
        kinds[digest(start.timestamp(), stop.until and stop.until.timestamp())] = (
            "corrugator_stopped"
        )
    for moment in facts.resumptions:
        kinds[digest(moment.timestamp())] = "corrugator_resumed"
    for name, change in facts.hours.items():
        kinds[digest(name, change.time.timestamp(), change.end.timestamp())] = "hours_changed"
    known = set(heard)
    return tuple(sorted(kinds)), [Cause(kind) for key, kind in kinds.items() if key not in known]
