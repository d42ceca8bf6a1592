"""Rounds of overlapping faults under a stream of events, each ending in a check of all history.

`python -m faults.campaign [SEED]` is the long run. A seed fixes the choices, but not the timing.
"""

import sys
import time
from collections import Counter
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

from faults import injections as inject
from faults.deployment import deployed

WEIGHTS = {
    inject.kill_daemon: 5,
    inject.kill_between_commit_and_publish: 2,
    inject.pause_past_the_lease: 3,
    inject.stale_write: 6,
    inject.crash_postgres: 2,
    inject.crash_kafka: 0.3,
    inject.restore_postgres: 1.5,
    inject.kill_worker: 3,
    inject.hang_worker: 2,
    inject.starve_worker: 3,
    inject.huge_bad_message: 4,
}
OPENINGS = (
    inject.delete_outputs,
    inject.change_plant_file,
    inject.recreate_inputs,
    inject.recreate_outputs,
)
FAULTS = 200
FAULTS_A_ROUND = 40


def strike(site, tally, fault, *arguments):
    if fault(site, *arguments) is False:
        site.wait(0.1)
        return False
    tally[fault.__name__] += 1
    print(time.strftime("%T"), tally.total(), fault.__name__, flush=True)
    site.wait(site.random.uniform(0.1, 1.2))
    return True


def open_round(site, tally, *openings):
    """The backup comes after topics are lost, since to lose both is to lose data."""
    for opening in openings:
        strike(site, tally, opening)
    site.postgres.back_up()
    site.traffic.flowing = True
    site.wait(3)


def long_run(site):
    tally, takeovers = Counter(), []
    outages = [inject.postgres_away, inject.kafka_away]
    for number in range(FAULTS // FAULTS_A_ROUND):
        open_round(site, tally, *[OPENINGS[(number - 1) % len(OPENINGS)]] * bool(number))
        while tally.total() < (number + 1) * FAULTS_A_ROUND:
            strike(site, tally, *site.random.choices(list(WEIGHTS), WEIGHTS.values()))
        if number % 2 and outages:
            strike(site, tally, outages.pop(), 60)
        site.settle()
        if number % 2 == 0:
            takeovers.append(round(inject.take_over(site), 1))
            site.settle()
        print(time.strftime("%T"), "every check holds after", tally.total(), "faults", flush=True)
    history = site.history
    print(dict(tally.most_common()))
    print(f"{history.events} events, {len(history.heard)} messages, takeovers in {takeovers} s")
    for event in ("stale_write", "ledger_recovered", "offset_out_of_range", "lease_lost"):
        print(event, len(site.logged(event)))


if __name__ == "__main__":
    folder = Path(mkdtemp(prefix="dryend-faults-"))
    print(f"Logs are in {folder}, and stay there if a check fails.", flush=True)
    with deployed(folder, int(sys.argv[1]) if sys.argv[1:] else 1) as site:
        long_run(site)
    rmtree(folder)
