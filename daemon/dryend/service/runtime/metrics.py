"""What this process counts as it works. What the servers know is read at each scrape instead."""

from contextlib import suppress

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from dryend.planning.state.decision import Proposal

REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)


def _counter(name: str, meaning: str, *labels: str) -> Counter:
    return Counter(f"dryend_{name}", meaning, labels, registry=REGISTRY)


_EVENTS = _counter("events_read", "Records read from the input topics.")
_REJECTED = _counter("events_rejected", "Records that became dead letters.")
_OUT_OF_RANGE = _counter("offsets_out_of_range", "Times a partition no longer had our position.")
_STALE_WRITES = _counter("stale_writes", "Times an old revision was sent after a newer one.")
_WORKER_RESTARTS = _counter("worker_restarts", "Solver workers that had to be replaced.")
_EVENT_TO_PUBLISH = Histogram(
    "dryend_event_to_publish_seconds",
    "From an event's arrival to the publishing of what was decided on it.",
    ["plant"],
    buckets=(0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 300),
    registry=REGISTRY,
)
_GAP = Gauge(
    "dryend_gap_percent",
    "How far the last solve with a bound may be from the least cost.",
    ["plant"],
    registry=REGISTRY,
)


def count_events(read: int, rejected: int = 0) -> None:
    """`read` includes those that were rejected."""
    _EVENTS.inc(read)
    _REJECTED.inc(rejected)


def count_offset_out_of_range() -> None:
    _OUT_OF_RANGE.inc()


def count_stale_write() -> None:
    _STALE_WRITES.inc()


def count_worker_restart() -> None:
    _WORKER_RESTARTS.inc()


def observe_event_to_publish(plant: str, seconds: float) -> None:
    _EVENT_TO_PUBLISH.labels(plant).observe(max(0.0, seconds))


def observe_proposal(plant: str, proposal: Proposal) -> None:
    if (gap := proposal.gap_percent) is not None:
        _GAP.labels(plant).set(gap)


def forget_plant(plant: str) -> None:
    """For when its planner ends here, since another daemon's figures then count."""
    with suppress(KeyError):
        _GAP.remove(plant)
