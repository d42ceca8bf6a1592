"""Apache Kafka on loopback, as one node or three. It needs Java 17 or later, and Maven.

`python -m tests.kafka.cluster COMMAND...` runs a command with DRYEND_TEST_KAFKA_BOOTSTRAP set.
"""

import fcntl
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

POM = Path(__file__).with_name("pom.xml")
CACHE = Path(__file__).parents[2] / ".cache" / "kafka"
CLUSTER_ID = "ZHJ5ZW5kLXRlc3Qtbm9kZQ"
SMALL_AND_QUICK = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
PROPERTIES = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.cleaner.backoff.ms": 300,
    "log.index.size.max.bytes": 1 << 20,
    # A killed node may register again only when its old session has run out.
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
    # Each election on a busy machine renews that session. After a minute the node would give up.
    "initial.broker.registration.timeout.ms": 600_000,
}


def jars():
    """The folder of Kafka's jars, which Maven resolves the first time."""
    if not (shutil.which("java") and shutil.which("mvn")):
        raise SystemExit("Apache Kafka needs Java 17 or later, and Maven. Install them.")
    folder = CACHE / sha256(POM.read_bytes()).hexdigest()[:12]
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            partial = folder.with_suffix(".partial")
            copy = ["dependency:copy-dependencies", f"-DoutputDirectory={partial}"]
            subprocess.run(["mvn", "--batch-mode", "--quiet", "--file", POM, *copy], check=True)
            partial.rename(folder)
    return folder


def java(main, *arguments):
    """The command that runs one of Kafka's classes."""
    return ["java", *SMALL_AND_QUICK, "-cp", f"{jars()}/*", main, *map(str, arguments)]


class Kafka:
    """It can be started again after `stop` or `kill`, with the same ports and data.

    `protocols` adds a listener for each, such as SASL_SSL; `addresses` has where they are.
    """

    def __init__(self, folder, protocols=(), properties=None, format_options=(), addresses=None):
        self.folder = Path(folder)
        self.log = self.folder / "kafka.log"
        self.process = None
        self.addresses = addresses or _free_addresses(["CONTROLLER", "PLAINTEXT", *protocols])
        self.address = self.addresses["PLAINTEXT"]
        self._format_options = format_options
        self._file = self.folder / "server.properties"
        listeners = [f"{name}://{address}" for name, address in self.addresses.items()]
        security = [f"{name}:{name}" for name in ("PLAINTEXT", *protocols)]
        own = {
            "listeners": ",".join(listeners),
            "advertised.listeners": ",".join(listeners[1:]),
            "listener.security.protocol.map": ",".join(["CONTROLLER:PLAINTEXT", *security]),
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            "log.dirs": self.folder / "data",
        }
        self.folder.mkdir(parents=True, exist_ok=True)
        chosen = PROPERTIES | own | (properties or {})
        self._file.write_text("".join(f"{name}={value}\n" for name, value in chosen.items()))

    def start(self):
        """Returns once it serves requests."""
        self.launch()
        self.wait()

    def launch(self):
        with self.log.open("ab") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            if not (self.folder / "data" / "meta.properties").exists():
                options = ["-t", CLUSTER_ID, "-c", self._file, *self._format_options]
                if subprocess.call(java("kafka.tools.StorageTool", "format", *options), **streams):
                    raise self._failure()
            self._earlier = self.log.stat().st_size
            self.process = subprocess.Popen(java("kafka.Kafka", self._file), **streams)

    def serving(self):
        if self.process.poll() is not None:
            return False
        with self.log.open("rb") as log:
            log.seek(self._earlier)
            return b"Kafka Server started" in log.read()

    def wait(self):
        try:
            deadline = time.monotonic() + 120
            while not self.serving():
                if self.process.poll() is not None or time.monotonic() > deadline:
                    raise self._failure()
                time.sleep(0.1)
        except BaseException:
            self.kill()
            raise

    def stop(self):
        if self.process:
            self.process.terminate()
            try:
                self.process.wait(30)
            except subprocess.TimeoutExpired:
                self.kill()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def _failure(self):
        return RuntimeError(f"Kafka did not start:\n{self.log.read_text()[-4000:]}")


class Cluster:
    """Three nodes as an operator sets them up: a write needs two, and topics appear unasked."""

    def __init__(self, folder):
        numbers, kinds = (1, 2, 3), ("CONTROLLER", "PLAINTEXT")
        free = _free_addresses([(number, kind) for number in numbers for kind in kinds])
        shared = {
            "controller.quorum.voters": ",".join(f"{n}@{free[n, 'CONTROLLER']}" for n in numbers),
            "auto.create.topics.enable": "true",
            "default.replication.factor": 3,
            "offsets.topic.replication.factor": 3,
            "min.insync.replicas": 2,
        }
        self.nodes = {
            number: Kafka(
                Path(folder) / str(number),
                properties=shared | {"node.id": number},
                addresses={kind: free[number, kind] for kind in kinds},
            )
            for number in numbers
        }
        self.address = ",".join(node.address for node in self.nodes.values())

    def start(self):
        """Those that are down. None can serve before a second is up."""
        for node in self.nodes.values():
            if node.process is None or node.process.poll() is not None:
                node.launch()
        for node in self.nodes.values():
            node.wait()

    def kill(self):
        for node in self.nodes.values():
            node.kill()


def _free_addresses(names):
    with ExitStack() as held:
        probes = {n: held.enter_context(socket.create_server(("127.0.0.1", 0))) for n in names}
        return {name: f"127.0.0.1:{probe.getsockname()[1]}" for name, probe in probes.items()}


def main(command):
    if not command:
        return __doc__
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    with TemporaryDirectory() as folder, Kafka(folder) as kafka:
        environment = os.environ | {"DRYEND_TEST_KAFKA_BOOTSTRAP": kafka.address}
        return subprocess.call(command, env=environment)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
