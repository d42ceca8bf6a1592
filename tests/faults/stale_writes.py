"""Where each stale write that a daemon logged came from."""

from datetime import datetime

INJECTED = "injected"
FOUND_AGAIN = "found again, since a restore took back the audit"
UNSENT_IN_BACKUP = "sent again, since it was the newest in a restored backup"
LATE = "sent late, by a relay that was paused or cut off"
FALSE_ALARM = "not stale: no newer revision is ahead of it"
UNEXPLAINED = "unexplained"

AFTERMATH_SECONDS = 120
DELAYING = ("pause", "kill_leader", "kill_between", "kafka", "lose_replicas")


def origin(entry, records, injected, seen, faults):
    """`records` are its key's (offset, revision, time), and `faults` are (time, name)."""
    place = f"dryend.{entry['stream']}", entry["partition"], entry["offset"], entry["revision"]
    found = datetime.fromisoformat(entry["timestamp"]).timestamp()
    restores = [time for time, name in faults if name == "restore_postgres"]
    if place in seen and any(seen[place] - 5 < time < found for time in restores):
        return FOUND_AGAIN
    first, seen[place] = place not in seen, found
    if place in injected:
        return INJECTED if first else UNEXPLAINED
    if not any(at < entry["offset"] and newer > entry["revision"] for at, newer, _ in records):
        return FALSE_ALARM
    sent = next(time for at, _, time in records if at == entry["offset"])
    if any(-5 < sent - time < AFTERMATH_SECONDS for time in restores):
        return UNSENT_IN_BACKUP
    delays = (time for time, name in faults if name.startswith(DELAYING))
    return LATE if any(abs(sent - time) < AFTERMATH_SECONDS for time in delays) else UNEXPLAINED
