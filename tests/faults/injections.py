"""The faults. One that finds nothing to strike returns False, and is not counted."""

import resource
import time
from contextlib import contextmanager, suppress

import psutil
from aiokafka.partitioner import murmur2
from faults.deployment import PARTITIONS, PLANTS
from faults.servers import delete_topics
from faults.traffic import TOPICS
from service.rig import eventually
from store.databases import query

from dryend.events.streams import INPUTS

JUST_UNDER_THE_LIMIT = 1_048_000
UNSENT = "SELECT lease FROM outbox WHERE sent_at IS NULL AND lease <> '' LIMIT 1"


def kill_daemon(site):
    """Not both while they start, or a run could pass with nobody at work."""
    working = [x for x in site.awake() if x.logged("planning")]
    if not working or not all(x.logged("consuming") for x in site.daemons):
        return False
    site.kill(site.random.choice(working))
    site.start_daemon()


def kill_between_commit_and_publish(site):
    with _relay_held(site) as daemon:
        if not daemon:
            return False
        site.kill(daemon)
    site.start_daemon()


def pause_past_the_lease(site):
    """While its relay has a message in hand."""
    if site.paused:
        return False
    with _relay_held(site) as daemon:
        if not daemon:
            return False
        daemon.process.suspend()
        site.paused[daemon] = time.monotonic() + site.random.uniform(12, 16)


@contextmanager
def _relay_held(site):
    """Stops the broker, and yields a daemon that has committed what it now cannot publish."""
    broker = psutil.Process(site.kafka.process.pid)
    for _ in range(4):
        broker.suspend()
        try:
            site.wait(0.1)
            rows = query(site.postgres.url, UNSENT)
            if daemon := rows and site.holder(rows[0]["lease"]):
                yield daemon
                return
        finally:
            broker.resume()
        site.wait(0.03)
    yield None


def stale_write(site):
    """What a relay sends when it wakes: a message that was once the newest."""
    with site.traffic.lock:
        if not site.history.heard:
            return False
        (topic, key, _), values = site.random.choice(list(site.history.heard.items())[-200:])
        site.traffic.produce(topic, next(iter(values)), key, partition=_partition(key))


def _partition(key):
    return (murmur2(key.encode()) & 0x7FFFFFFF) % PARTITIONS


def crash_postgres(site):
    site.postgres.stop(crash=site.random.random() < 0.7)
    site.postgres.start()


def crash_kafka(site):
    site.kafka.kill()
    site.kafka.start()


def restore_postgres(site):
    site.postgres.restore()


def kill_worker(site):
    return _strike_worker(site, psutil.Process.kill)


def hang_worker(site):
    return _strike_worker(site, psutil.Process.suspend)


def starve_worker(site):
    return _strike_worker(site, lambda worker: worker.rlimit(resource.RLIMIT_AS, (1 << 20,) * 2))


def _strike_worker(site, strike):
    daemon = site.random.choice(site.awake())
    ready = {entry["pid"] for entry in daemon.logged("worker_ready")}
    for worker in daemon.process.children():
        if worker.pid in ready:
            with suppress(psutil.NoSuchProcess):
                strike(worker)
                site.hung.append(worker)
                return True
    return False


def huge_bad_message(site):
    site.traffic.send_garbage(JUST_UNDER_THE_LIMIT)


def postgres_away(site, seconds):
    site.postgres.stop()
    _restart_one_meanwhile(site, seconds)
    site.postgres.start()


def kafka_away(site, seconds):
    site.kafka.kill()
    _restart_one_meanwhile(site, seconds)
    site.kafka.start()


def _restart_one_meanwhile(site, seconds):
    site.kill(site.random.choice(site.daemons))
    site.start_daemon()
    site.wait(seconds)


# These lose what no daemon can bring back, unless all has been read and is known to Postgres.


def delete_outputs(site):
    _delete(site, TOPICS, 0)


def recreate_outputs(site):
    _delete(site, TOPICS, PARTITIONS)


def recreate_inputs(site):
    alarms = len(site.logged("offset_out_of_range"))
    _delete(site, [stream.topic("dryend") for stream in INPUTS], PARTITIONS)
    site.traffic.flowing = True
    eventually(lambda: len(site.logged("offset_out_of_range")) > alarms)


def _delete(site, topics, partitions):
    with site.traffic.lock:
        delete_topics(site.kafka.address, topics, partitions=partitions)
        site.traffic.connect()


def change_plant_file(site):
    """A grade and a width go, with orders open on them, or come back."""
    for daemon in list(site.daemons):
        site.kill(daemon)
    site.write_plants(whole=not site.whole)
    site.traffic.grades = ["B-light", "B-kraft", "B-white"][: 2 + site.whole]
    site.start_daemon()
    site.start_daemon()


def take_over(site):
    """Seconds from a daemon's death until orders on every partition are scheduled for its plant."""
    daemon = eventually(lambda: site.holder(PLANTS[0]))
    eventually(lambda: all(x.ready() for x in site.daemons))
    site.kill(daemon)
    started = time.monotonic()
    keys = {f"{PLANTS[0]}/{site.traffic.place(PLANTS[0])}" for _ in range(8)}

    def answered():
        with site.traffic.lock:
            return keys <= {key for _, key, _ in site.history.heard}

    eventually(answered)
    seconds = time.monotonic() - started
    site.start_daemon()
    return seconds
