"""Two daemons with two plants on real servers, and the wait for all of it to come right."""

import json
import re
import time
from base64 import b64decode
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from random import Random

import psutil
from faults.history import Outcome, violations
from faults.servers import Postgres, read_whole
from faults.traffic import TOPICS, Traffic
from kafka.cluster import Kafka
from service.rig import Daemon, eventually, plant_file
from store.databases import query

from dryend.files.plant import load_plant

PLANTS = ("north", "south")
PARTITIONS = 2
SETTLE_SECONDS = 75


class Deployment:
    def __init__(self, folder, seed):
        self.folder, self.random = folder, Random(seed)
        self.postgres, self.kafka = Postgres(folder), Kafka(folder / "kafka")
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

    def outcome(self):
        last, letters = {}, []
        for message in read_whole(self.kafka.address, [*TOPICS, "dryend.dead-letters"]):
            if message.topic() in TOPICS:
                with self.traffic.lock:
                    last[message.topic(), message.key().decode()] = self.history.hear(message)
            else:
                letters.append(b64decode(json.loads(message.value())["data"]["original_base64"]))
        rows = query(self.postgres.url, "SELECT plant, order_id, quantity FROM orders")
        quantities = {(plant, name): quantity for plant, name, quantity in rows}
        ((inbox,),) = query(self.postgres.url, "SELECT count(*) FROM inbox")
        return Outcome(self.plants, last, inbox, quantities, letters)

    @property
    def history(self):
        return self.traffic.history

    def settle(self):
        """Stop the events, and fail unless every promise then comes to hold."""
        self.traffic.rest()
        deadline = time.monotonic() + SETTLE_SECONDS
        while True:
            self.wait(1)
            outcome = self.outcome()
            with self.traffic.lock:
                found = violations(self.history, outcome)
            found += [f"{x['part']} failed: {x.get('exception')}" for x in self.logged("failed")]
            if not found and not self.paused:
                return outcome
            assert time.monotonic() < deadline, "\n".join(found[:12])


@contextmanager
def deployed(folder, seed):
    """The daemons start together, before either server is there."""
    site = Deployment(folder, seed)

    def end_daemons():
        for daemon in list(site.daemons):
            site.kill(daemon)
        for worker in site.hung:
            with suppress(psutil.NoSuchProcess):
                worker.kill()

    with ExitStack() as stack:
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
        eventually(lambda: len({x["plant"] for x in site.logged("planning")}) == len(PLANTS), 90)
        site.traffic.start()
        yield site
