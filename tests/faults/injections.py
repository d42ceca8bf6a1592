"""The faults. One that finds nothing to strike returns False, and is not counted."""

import resource
import signal
import time
from contextlib import contextmanager, suppress

import psutil
from aiokafka.partitioner import murmur2
from faults.deployment import PARTITIONS, PLANTS
from faults.servers import delete_topics, leaders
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
    """Stops the brokers, and yields a daemon that has committed what it now cannot publish."""
    brokers = [node.process for node in site.kafka.nodes.values()]
    for _ in range(4):
        for broker in brokers:
            broker.send_signal(signal.SIGSTOP)
        try:
            site.wait(0.1)
            rows = query(site.postgres.url, UNSENT)
            if daemon := rows and site.holder(rows[0]["lease"]):
                yield daemon
                return
        finally:
            for broker in brokers:
                broker.send_signal(signal.SIGCONT)
        site.wait(0.03)
    yield None


def stale_write(site):
    """What a relay sends when it wakes: a message that was once the newest."""
    with site.traffic.lock:
        if not site.history.latest:
            return False
        topic, key, value = site.random.choice(site.history.latest)
        site.traffic.produce(topic, value, key, stale=True, partition=_partition(key))


def _partition(key):
    return (murmur2(key.encode()) & 0x7FFFFFFF) % PARTITIONS


def crash_postgres(site):
    site.postgres.stop(crash=site.random.random() < 0.7)
    site.postgres.start()


def kill_leader(site):
    """Of a partition, or the group's coordinator. It comes back while other faults go on."""
    nodes = site.kafka.nodes
    if not (all(node.serving() for node in nodes.values()) and (led := leaders(site.admin))):
        return False
    node = nodes[site.random.choice(led)]
    node.kill()
    node.launch()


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


def odd_header(site):
    """On a sound order, which has to take effect."""
    site.traffic.send_with_header(b"tr\xe4ce")


def lose_replicas(site, seconds):
    """One broker is left, which may take no write."""
    for node in site.random.sample(list(site.kafka.nodes.values()), 2):
        node.kill()
    _restart_one_meanwhile(site, seconds)
    site.kafka.start()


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
    _delete(site, TOPICS, PARTITIONS, "compact")


def recreate_inputs(site):
    alarms = len(site.logged("offset_out_of_range"))
    _delete(site, [stream.topic("dryend") for stream in INPUTS], PARTITIONS)
    site.traffic.flow()
    eventually(lambda: len(site.logged("offset_out_of_range")) > alarms)


def _delete(site, topics, partitions, policy="delete"):
    eventually(lambda: leaders(site.admin))
    with site.traffic.lock:
        delete_topics(site.kafka.address, topics, partitions=partitions, policy=policy)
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
