"""Real daemon processes, and a plant that talks to them through librdkafka."""

import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener
from uuid import uuid4

import psutil
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from dryend.events.catalogue import INPUT_TYPES
from dryend.events.streams import OUTPUTS
from dryend.files.shipped import shipped
from dryend.service.embedded.servers import free_address

EXAMPLE = shipped("config") / "example"
DRYEND = str(Path(sys.executable).with_name("dryend"))
ENVIRONMENT = {name: text for name, text in os.environ.items() if not name.startswith("DRYEND_")}


def eventually(check, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.03)
    return result


def dryend(*arguments):
    command = [DRYEND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, timeout=150)


def plant_file(folder, name):
    """The example plant under another name, and in more of a hurry."""
    text = (EXAMPLE / "plant.toml").read_text().replace('name = "example"', f'name = "{name}"')
    text = text.replace("time_limit = 5", "time_limit = 0.3")
    path = folder / f"{name}.toml"
    path.write_text(text + "\n[planning]\nsettle_seconds = 0.5\n")
    return path


class Daemon:
    def __init__(self, folder, *flags, environment=None):
        self._entries, self._read = defaultdict(list), 0
        self.http = free_address()
        self.log = folder / f"{uuid4().hex}.log"
        command = [DRYEND, "run", "--http-port", self.http.split(":")[1], *map(str, flags)]
        with self.log.open("w") as log:
            self.process = psutil.Popen(
                command, stderr=log, env=ENVIRONMENT | (environment or {}), start_new_session=True
            )

    def ready(self):
        assert self.process.poll() is None, self.log.read_text()
        with suppress(OSError):
            return build_opener(ProxyHandler({})).open(f"http://{self.http}/readyz", timeout=5)

    def logged(self, event):
        with self.log.open("rb") as log:
            log.seek(self._read)
            while (line := log.readline()).endswith(b"\n"):
                self._read += len(line)
                if line.startswith(b"{"):
                    entry = json.loads(line)
                    self._entries[entry["event"]].append(entry)
        return list(self._entries[event])


@contextmanager
def started(folder, *flags, environment=None):
    daemon = Daemon(folder, *flags, environment=environment)
    try:
        yield daemon
        assert not daemon.logged("failed")
    finally:
        if daemon.process.poll() is None:
            daemon.process.terminate()
            daemon.process.wait(30)
        print(daemon.log.read_text())


@contextmanager
def running(folder, *flags, environment=None):
    with started(folder, *flags, environment=environment) as daemon:
        eventually(daemon.ready)
        yield daemon


class Client:
    """Sends as an ERP would, and keeps every event that the daemon publishes."""

    def __init__(self, bootstrap, prefix):
        self.prefix = prefix
        self.events = []
        self._producer = Producer({"bootstrap.servers": bootstrap})
        self._consumer = Consumer(
            {
                "bootstrap.servers": bootstrap,
                "group.id": uuid4().hex,
                "enable.auto.commit": False,
                "fetch.wait.max.ms": 50,
            }
        )
        topics = self._consumer.list_topics(timeout=10).topics
        self._consumer.assign(
            [
                TopicPartition(stream.topic(prefix), partition, OFFSET_BEGINNING)
                for stream in OUTPUTS
                for partition in topics[stream.topic(prefix)].partitions
            ]
        )

    def close(self):
        self._consumer.close()

    def send_bytes(self, stream, value, headers=None):
        self._producer.produce(f"{self.prefix}.{stream}", value, b"key", headers=headers)

    def send(self, kind, data, *, binary=False, **attributes):
        stream = (
            INPUT_TYPES[f"dryend.{kind}"].stream if f"dryend.{kind}" in INPUT_TYPES else "orders"
        )
        event = {"specversion": "1.0", "id": uuid4().hex, "source": "erp", "type": f"dryend.{kind}"}
        event |= attributes
        if binary:
            self.send_bytes(stream, json.dumps(data), {f"ce_{k}": v for k, v in event.items()})
        else:
            self.send_bytes(stream, json.dumps(event | {"data": data}))

    def flush(self):
        assert self._producer.flush(30) == 0

    def heard(self, kind, plant):
        self.flush()
        for message in self._consumer.consume(10_000, 0.02):
            assert message.error() is None, message.error()
            self.events.append(json.loads(message.value()) | {"key": message.key().decode()})
        return [
            event
            for event in self.events
            if event["type"].startswith(f"dryend.{kind}") and event["data"]["plant"] == plant
        ]

    def current(self, kind, plant):
        """The data with the highest revision, for each subject."""
        events = sorted(self.heard(kind, plant), key=lambda event: event["data"]["revision"])
        return {event["key"].partition("/")[2]: event["data"] for event in events}

    def runs(self, plant):
        return [run for day in self.current("schedule", plant).values() for run in day["runs"]]

    def scheduled(self, plant):
        return {cut["order_id"] for run in self.runs(plant) for cut in run["cuts"]}

    def stock_up(self, plant):
        for paper in ("TL125", "FL100"):
            for n in range(4):
                roll = {"roll_id": f"{paper}-{n}", "paper": paper, "width": 2200, "length": 9000}
                self.send("roll.updated", roll | {"plant": plant})


def order(plant, order_id, **changes):
    sizes = {"grade": "B-light", "width": 540, "length": 1200, "quantity": 2000}
    return {"plant": plant, "order_id": order_id} | sizes | changes
