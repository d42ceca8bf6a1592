"""Running loops side by side, waking them, and starting them again when they fail."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

import asyncpg
import structlog
from aiokafka.errors import KafkaError
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from dryend.model.errors import InputError
from dryend.store.leases import LeaseLostError

log = structlog.get_logger(__name__)
Result = TypeVar("Result")

SERVER_ERRORS = (
    OSError,
    KafkaError,
    DBAPIError,
    asyncpg.PostgresError,
    asyncpg.InterfaceError,
    PoolTimeoutError,
)
LONGEST_PAUSE = 3.0


class WakeUp:
    """Wakes one loop. It carries when the oldest event that is still unanswered arrived."""

    def __init__(self) -> None:
        self._event = asyncio.Event()
        self._arrived: float | None = None

    def set(self, arrived: float | None = None) -> None:
        self._arrived = self._arrived or arrived
        self._event.set()

    def take_cause(self) -> float | None:
        arrived, self._arrived = self._arrived, None
        return arrived

    async def wait(self, seconds: float | None) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._event.wait()
        self._event.clear()


async def race(*work: Coroutine[Any, Any, object]) -> None:
    """Run until the first ends or fails. The others are cancelled and waited for."""
    tasks = [asyncio.create_task(each) for each in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()


async def retry_forever(
    part: str, attempt: Callable[[], Awaitable[Result]], **context: str
) -> Result:
    """Try until it returns. Each attempt starts from what Postgres holds, so none loses work."""
    pause = 0.25
    while True:
        started = time.monotonic()
        try:
            return await attempt()
        except (InputError, LeaseLostError):
            raise
        except SERVER_ERRORS as error:
            log.warning("retrying", part=part, cause=cause_of(error), **context)
        except Exception:
            log.exception("failed", part=part, **context)
        if (task := asyncio.current_task()) and task.cancelling():
            raise asyncio.CancelledError  # A failure while cleaning up took its place.
        pause = 0.25 if time.monotonic() - started > 30 else min(2 * pause, LONGEST_PAUSE)
        await asyncio.sleep(pause)


def cause_of(error: BaseException) -> str:
    return str(getattr(error, "orig", error)) or type(error).__name__
