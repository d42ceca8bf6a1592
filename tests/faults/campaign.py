"""Rounds of overlapping faults under a stream of events, each ending in a check of all history.

`python -m faults.campaign --faults N --seed S` runs it. A seed fixes the choices, not the timing.
"""

import argparse
import signal
import sys
import time
from collections import Counter
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

from faults import injections as inject
from faults.deployment import deployed

WEIGHTS = {
    inject.kill_daemon: 3,
    inject.kill_between_commit_and_publish: 1.5,
    inject.pause_past_the_lease: 3,
    inject.stale_write: 6,
    inject.crash_postgres: 1.5,
    inject.kill_leader: 5,
    inject.restore_postgres: 1,
    inject.kill_worker: 3,
    inject.hang_worker: 2,
    inject.starve_worker: 3,
    inject.huge_bad_message: 3,
    inject.odd_header: 2,
}
OPENINGS = (
    inject.delete_outputs,
    inject.change_plant_file,
    inject.recreate_inputs,
    inject.recreate_outputs,
)
OUTAGES = (inject.lose_replicas, inject.postgres_away, inject.kafka_away)
OUTAGE_SECONDS = 30
FAULTS_A_ROUND = 100
FAULTS_A_MINUTE = 36
"""Over the whole campaign: the pauses shrink to make up for outages and checks."""
SHORTEST_PAUSE = 0.3


def strike(site, fault, *arguments, pause=SHORTEST_PAUSE):
    began = time.time()
    if fault(site, *arguments) is False:
        site.wait(0.05)
        return False
    site.faults.append((began, fault.__name__))
    print(time.strftime("%T"), len(site.faults), fault.__name__, flush=True)
    site.wait(pause)
    return True


def open_round(site, *openings):
    """The backup comes after topics are lost, since to lose both is to lose data."""
    for opening in openings:
        strike(site, opening)
    site.postgres.back_up()
    site.traffic.flow()
    site.wait(3)


def campaign(site, count, round_size):
    started, takeovers = time.monotonic(), []
    for number, first in enumerate(range(0, count, round_size)):
        open_round(site, *[OPENINGS[(number - 1) % len(OPENINGS)]] * bool(number))
        outage = OUTAGES[number // 3 % len(OUTAGES)] if number % 3 == 1 else None
        while len(site.faults) < min(count, first + round_size) - bool(outage):
            ahead = started + len(site.faults) * 60 / FAULTS_A_MINUTE - time.monotonic()
            pause = max(SHORTEST_PAUSE, ahead) * site.random.uniform(0.5, 1.5)
            strike(site, *site.random.choices(list(WEIGHTS), WEIGHTS.values()), pause=pause)
        if outage:
            strike(site, outage, OUTAGE_SECONDS)
        site.settle()
        if number % 3 == 2:
            takeovers.append(round(inject.take_over(site), 1))
            site.settle()
        print(
            time.strftime("%T"), "every check holds after", len(site.faults), "faults", flush=True
        )
    report(site, (time.monotonic() - started) / 60, takeovers)


def report(site, minutes, takeovers):
    history, count = site.history, len(site.faults)
    print(f"{count} faults in {minutes:.1f} minutes, {count / minutes:.0f} a minute")
    print("faults:", dict(Counter(name for _, name in site.faults).most_common()))
    print(f"{history.events} events:", dict(history.kinds.most_common()))
    print(f"{len(history.heard)} published revisions, takeovers in {takeovers} s")
    print("stale writes logged:", dict(Counter(site.stale_writes.values()).most_common()))
    for event in ("ledger_recovered", "offset_out_of_range", "lease_lost", "topics_emptied"):
        print(event, len(site.logged(event)))


def main():
    parser = argparse.ArgumentParser(prog="python -m faults.campaign", description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--round", type=int, default=FAULTS_A_ROUND, help="faults between checks")
    options = parser.parse_args()
    if min(options.faults, options.round) < 1:
        parser.error("--faults and --round should be at least 1")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # So that the servers are stopped.
    folder = Path(mkdtemp(prefix="dryend-faults-"))
    print(f"Logs are in {folder}, and stay there if a check fails.", flush=True)
    with deployed(folder, options.seed) as site:
        campaign(site, options.faults, options.round)
    rmtree(folder)


if __name__ == "__main__":
    main()
