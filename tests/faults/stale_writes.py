"""Where each stale write that a daemon logged came from."""

from datetime import datetime

INJECTED = "injected"
FOUND_AGAIN = "found again, since a restore took back the audit"
LATE = "held up on its way, and overtaken by a newer one"
AFTER_PAUSE = "sent as a paused daemon woke"
AFTER_RESTORE = "sent just after a restore"
FALSE_ALARM = "not stale: no newer revision is ahead of it"
UNEXPLAINED = "unexplained"

AFTERMATH_SECONDS = 30


def origin(entry, records, injected, seen, faults):
    """`records` are its key's (offset, revision, time), and `faults` are (time, name)."""
    place = f"dryend.{entry['stream']}", entry["partition"], entry["offset"], entry["revision"]
    found = datetime.fromisoformat(entry["timestamp"]).timestamp()
    restores = [time for time, name in faults if name == "restore_postgres"]
    if place in seen and any(seen[place] - AFTERMATH_SECONDS < time < found for time in restores):
        return FOUND_AGAIN
    first, seen[place] = place not in seen, found
    if place in injected:
        return INJECTED if first else UNEXPLAINED
    if not any(at < entry["offset"] and newer > entry["revision"] for at, newer, _ in records):
        return FALSE_ALARM
    sent = next(time for at, _, time in records if at == entry["offset"])
    # A record's time is when the relay handed it over.
    if any(at < entry["offset"] and time > sent for at, _, time in records):
        return LATE
    near = [name for time, name in faults if -5 < sent - time < AFTERMATH_SECONDS]
    if "pause_past_the_lease" in near:
        return AFTER_PAUSE
    return AFTER_RESTORE if "restore_postgres" in near else UNEXPLAINED
