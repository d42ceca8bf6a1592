"""Two daemons with two plants on real servers, and the wait for all of it to come right."""

import json
import re
import time
from base64 import b64decode
from collections import defaultdict
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from random import Random

import psutil
from confluent_kafka.admin import AdminClient
from faults.history import Outcome, violations
from faults.servers import QUIET, REPLICAS, Postgres, read_on, reader, topic_setups
from faults.stale_writes import FALSE_ALARM, UNEXPLAINED, origin
from faults.traffic import TOPICS, Traffic
from kafka.cluster import Cluster
from service.rig import Daemon, eventually, plant_file
from store.databases import query

from dryend.files.plant import load_plant

PLANTS = ("north", "south")
PARTITIONS = 2
SETTLE_SECONDS = 150


class Topics:
    """The output topics, as far as a new subscriber has read them."""

    def __init__(self, consumer):
        self.consumer = consumer
        self.last, self.records, self.letters = {}, defaultdict(list), []


class Deployment:
    def __init__(self, folder, seed, stack):
        self.folder, self.random = folder, Random(seed)
        self.postgres, self.kafka = Postgres(folder, stack), Cluster(folder / "kafka")
        self.admin = AdminClient({"bootstrap.servers": self.kafka.address} | QUIET)
        self.faults = []
        """When each began, and its name."""
        self.stale_writes, self._found_stale = {}, {}
        """By its line in a log, where each came from."""
        self.traffic = Traffic(self.kafka.address, PLANTS, Random(seed + 1))
        self.daemons, self.all_daemons = [], []
        self.paused = {}
        """Each stopped daemon, and when it goes on."""
        self.hung = []
        self.hour = (datetime.now(UTC).hour + 12) % 24
        self.write_plants(whole=True)

    def write_plants(self, *, whole):
        """The day turns twelve hours from now, so that one schedule holds the whole run."""
        self.whole, self.plants = whole, {}
        for name in PLANTS:
            path = plant_file(self.folder, name)
            text = path.read_text().replace("Europe/Amsterdam", "UTC")
            if not whole:
                text = re.sub(r"\[grades.B-white\].*?\n\n", "", text, flags=re.S)
                text = text.replace(", 2500]", "]")
            path.write_text(f"{text}day_starts = {self.hour:02}:00:00\n")
            self.plants[name] = load_plant(path)

    def start_daemon(self):
        flags = ["--database-url", self.postgres.url, "--kafka-bootstrap", self.kafka.address]
        flags += [f"--plant={self.folder / name}.toml" for name in PLANTS]
        self.daemons.append(Daemon(self.folder, *flags, f"--topic-partitions={PARTITIONS}"))
        self.all_daemons.append(self.daemons[-1])

    def kill(self, daemon):
        with suppress(psutil.NoSuchProcess):
            self.hung += daemon.process.children()
            daemon.process.kill()
        daemon.process.wait()
        self.daemons.remove(daemon)
        self.paused.pop(daemon, None)

    def awake(self):
        return [daemon for daemon in self.daemons if daemon not in self.paused]

    def holder(self, plant):
        rows = query(self.postgres.url, f"SELECT holder FROM leases WHERE name = '{plant}'")
        pids = {int(row["holder"].split("/")[1]) for row in rows}
        return next((x for x in self.awake() if x.process.pid in pids), None)

    def wait(self, seconds):
        end = time.monotonic() + seconds
        while True:
            for daemon, until in list(self.paused.items()):
                if until < time.monotonic():
                    daemon.process.resume()
                    del self.paused[daemon]
            for daemon in self.daemons:
                assert daemon.process.poll() is None, daemon.log.read_text()[-3000:]
            if time.monotonic() >= end:
                return
            time.sleep(0.05)

    def logged(self, event):
        return [entry for daemon in self.all_daemons for entry in daemon.logged(event)]

    def outcome(self, topics):
        for message in read_on(topics.consumer):
            if message.topic() in TOPICS:
                key = message.topic(), message.key().decode()
                with self.traffic.lock:
                    revision, _ = self.history.hear(message)
                topics.last[key] = message.value()
                topics.records[key].append(
                    (message.offset(), revision, message.timestamp()[1] / 1e3)
                )
            else:
                original = b64decode(json.loads(message.value())["data"]["original_base64"])
                topics.letters.append(original[:100])
        last = {key: json.loads(value)["data"] for key, value in topics.last.items()}
        rows = query(self.postgres.url, "SELECT plant, kind, subject, type FROM reports")
        reports = {(plant, kind, subject): kept for plant, kind, subject, kept in rows}
        rows = query(self.postgres.url, "SELECT plant, order_id, quantity FROM orders")
        quantities = {(plant, name): quantity for plant, name, quantity in rows}
        ((inbox,),) = query(self.postgres.url, "SELECT count(*) FROM inbox")
        return Outcome(self.plants, last, inbox, quantities, topics.letters, reports)

    @property
    def history(self):
        return self.traffic.history

    def settle(self):
        """Stop the events, and fail unless every promise then comes to hold."""
        self.kafka.start()
        self.traffic.rest()
        deadline = time.monotonic() + SETTLE_SECONDS
        with closing(reader(self.kafka.address, [*TOPICS, "dryend.dead-letters"])) as consumer:
            topics = Topics(consumer)
            while True:
                self.wait(1)
                stale = self.logged("stale_write")
                outcome = self.outcome(topics)
                with self.traffic.lock:
                    found = violations(self.history, outcome)
                failed = self.logged("failed")
                assert not failed, f"{failed[0]['part']} failed: {failed[0].get('exception')}"
                if not found and not self.paused:
                    break
                assert time.monotonic() < deadline, "\n".join(found[:12])
        self._trace(stale, topics.records)
        setups = eventually(lambda: topic_setups(self.admin, TOPICS))
        assert set(setups.values()) == {(PARTITIONS, REPLICAS, "compact")}, setups
        return outcome

    def _trace(self, entries, records):
        for entry in sorted(entries, key=lambda entry: entry["timestamp"]):
            if (line := json.dumps(entry)) not in self.stale_writes:
                own = records[f"dryend.{entry['stream']}", entry["key"]]
                cause = origin(entry, own, self.traffic.injected, self._found_stale, self.faults)
                self.stale_writes[line] = cause
                if cause in (FALSE_ALARM, UNEXPLAINED):
                    print(f"stale write, {cause}: {line}", flush=True)


@contextmanager
def deployed(folder, seed):
    """The daemons start together, before either server is there."""

    def end_daemons():
        for daemon in list(site.daemons):
            site.kill(daemon)
        for worker in site.hung:
            with suppress(psutil.NoSuchProcess):
                worker.kill()

    with ExitStack() as stack:
        site = Deployment(folder, seed, stack)
        for end in (site.kafka.kill, site.postgres.stop, end_daemons, site.traffic.close):
            stack.callback(end)
        site.postgres.start()
        query(site.postgres.admin, "CREATE DATABASE plant")
        site.postgres.stop(crash=False)
        site.start_daemon()
        site.start_daemon()
        eventually(lambda: all(daemon.logged("retrying") for daemon in site.daemons))
        site.postgres.start()
        site.kafka.start()
        eventually(lambda: len({x["plant"] for x in site.logged("planning")}) == len(PLANTS), 150)
        site.traffic.start()
        yield site
