"""Real daemon processes on real servers, and a subscriber that notes when it hears what."""

import asyncio
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import aclosing, asynccontextmanager, contextmanager, suppress
from pathlib import Path
from time import perf_counter
from urllib.request import ProxyHandler, build_opener

from dryend.events import outputs
from dryend.events.streams import Stream
from dryend.service.client import follow
from dryend.service.embedded import embedded_broker, embedded_postgres, free_address
from dryend.service.settings import Settings


@contextmanager
def servers(kafka_bootstrap: str | None) -> Iterator[tuple[Path, Settings]]:
    """A folder, and settings for a new Postgres and the given broker or else the embedded one."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with embedded_postgres(folder) as url, embedded_broker(folder, free_address()) as own:
            yield (
                folder,
                Settings(
                    database_url=url,
                    kafka_bootstrap=kafka_bootstrap or own,
                    topic_prefix=folder.name,
                ),
            )


@contextmanager
def daemon(
    settings: Settings, plants: Sequence[Path], log: Path
) -> Iterator[subprocess.Popen[bytes]]:
    assert settings.database_url
    address = free_address()
    command = [
        str(Path(sys.executable).with_name("dryend")),
        "run",
        *(f"--plant={x}" for x in plants),
    ]
    command += ["--database-url", settings.database_url.get_secret_value()]
    command += [
        "--kafka-bootstrap",
        settings.kafka_bootstrap,
        "--topic-prefix",
        settings.topic_prefix,
    ]
    with log.open("wb") as sink:
        process = subprocess.Popen([*command, "--http-port", address.split(":")[1]], stderr=sink)
    try:
        while not _ready(address):
            with suppress(subprocess.TimeoutExpired):
                raise RuntimeError(f"the daemon ended with {process.wait(0.1)}: {log.read_text()}")
        yield process
    finally:
        process.terminate()
        process.wait()


def _ready(address: str) -> bool:
    with suppress(OSError), build_opener(ProxyHandler({})).open(f"http://{address}/readyz"):
        return True
    return False


class Listener:
    def __init__(self) -> None:
        self.schedules: dict[tuple[str, str], outputs.ScheduleUpdated] = {}
        self.first_heard: dict[tuple[str, str], float] = {}
        """When each plant's order was first in a schedule."""
        self.last_heard = perf_counter()

    def run_ids(self, plant: str) -> set[str]:
        return {x.run_id for s in self.schedules.values() if s.plant == plant for x in s.runs}

    async def until(self, condition: Callable[[], bool], seconds: float = 120) -> None:
        async with asyncio.timeout(seconds):
            while not condition():  # noqa: ASYNC110 (times are noted on arrival, not here)
                await asyncio.sleep(0.02)

    async def quiet(self, seconds: float) -> None:
        await self.until(lambda: perf_counter() - self.last_heard > seconds)

    def hear(self, value: bytes) -> None:
        if isinstance(data := outputs.read_output(value), outputs.ScheduleUpdated):
            self.last_heard = perf_counter()
            self.schedules[data.plant, data.subject] = data
            for cut in (cut for run in data.runs for cut in run.cuts):
                self.first_heard.setdefault((data.plant, cut.order_id), self.last_heard)


@asynccontextmanager
async def listening(settings: Settings) -> AsyncIterator[Listener]:
    listener = Listener()

    async def listen() -> None:
        async with aclosing(follow(settings, [Stream.SCHEDULES])) as values:
            async for value in values:
                listener.hear(value)

    async with asyncio.TaskGroup() as group:
        task = group.create_task(listen())
        yield listener
        task.cancel()
