"""Real daemon processes on real servers."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from urllib.request import ProxyHandler, build_opener
from uuid import uuid4

from dryend.service.embedded.postgres import embedded_postgres
from dryend.service.embedded.servers import embedded_broker, free_address
from dryend.service.settings import Settings

START_SECONDS = 180
Process = subprocess.Popen[bytes]


@dataclass(frozen=True)
class Site:
    folder: Path
    database_url: str
    settings: Settings
    addresses: dict[int, str] = field(default_factory=dict)
    """Where each daemon serves HTTP, by its process id."""

    @contextmanager
    def daemons(self, plants: Sequence[Path], count: int = 1) -> Iterator[list[Process]]:
        """Started together, and yielded once each is consuming and has its solver."""
        with ExitStack() as stack:
            started = []
            for number in range(count):
                address, log = free_address(), self.folder / f"daemon-{number}.log"
                process = self._start(plants, address, log)
                self.addresses[process.pid] = address
                stack.callback(process.wait)
                stack.callback(process.terminate)
                started.append((process, address, log))
            for each in started:
                _wait_for(*each)
            yield [process for process, _, _ in started]

    def _start(self, plants: Sequence[Path], address: str, log: Path) -> Process:
        command = [
            *(str(Path(sys.executable).with_name("dryend")), "run"),
            *(f"--plant={path}" for path in plants),
            f"--database-url={self.database_url}",
            f"--kafka-bootstrap={self.settings.kafka_bootstrap}",
            f"--topic-prefix={self.settings.topic_prefix}",
            f"--http-port={address.split(':')[1]}",
            "--log-level=info",
        ]
        with log.open("wb") as sink:
            return subprocess.Popen(command, stderr=sink)


@contextmanager
def servers(kafka_bootstrap: str | None) -> Iterator[Site]:
    """A new Postgres, and new topics on the given broker or else the embedded one."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = stack.enter_context(embedded_postgres(folder))
        broker = kafka_bootstrap or stack.enter_context(embedded_broker(folder, free_address()))
        prefix = f"benchmark-{uuid4().hex[:8]}"
        yield Site(folder, url, Settings(kafka_bootstrap=broker, topic_prefix=prefix))


def _wait_for(process: Process, address: str, log: Path) -> None:
    deadline = monotonic() + START_SECONDS
    while not (b"worker_ready" in log.read_bytes() and _ready(address)):
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
        if process.returncode is not None or monotonic() > deadline:
            raise RuntimeError(f"the daemon did not start: {log.read_text()[-4000:]}")


def _ready(address: str) -> bool:
    opener = build_opener(ProxyHandler({}))
    with suppress(OSError), opener.open(f"http://{address}/readyz", timeout=5):
        return True
    return False
