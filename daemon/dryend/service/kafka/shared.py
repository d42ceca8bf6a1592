"""Clients that probes and requests share, so that none of them has to connect first."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from typing import Any

from dryend.model.errors import InputError
from dryend.service.kafka import clients
from dryend.service.settings import Settings


class SharedClient:
    """Started at its first use, and again after a use that failed or was given up."""

    def __init__(self, start: Callable[[], AbstractAsyncContextManager[Any]]) -> None:
        self._start = start
        self._turn = asyncio.Lock()
        self._client: Any = None
        self._lifetime = AsyncExitStack()
        self._stopping: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def use(self) -> AsyncIterator[Any]:
        async with self._turn:
            if self._client is None:
                self._client = await self._lifetime.enter_async_context(self._start())
            client = self._client
        try:
            yield client
        except InputError:
            raise  # The broker has answered.
        except BaseException:
            if client is self._client:
                self._discard()
            raise

    async def close(self) -> None:
        self._discard()
        await asyncio.gather(*self._stopping)

    def _discard(self) -> None:
        """In the background, since stopping takes seconds while a broker is down."""
        self._client = None
        stopping = asyncio.create_task(self._lifetime.pop_all().aclose())
        self._stopping.add(stopping)
        stopping.add_done_callback(self._stopping.discard)


class SharedClients:
    def __init__(self, settings: Settings) -> None:
        self.admin = SharedClient(lambda: clients.administering(settings))
        self.producer = SharedClient(lambda: clients.producing(settings))
        self.consumer = SharedClient(lambda: clients.consuming(settings))

    async def close(self) -> None:
        await asyncio.gather(self.admin.close(), self.producer.close(), self.consumer.close())
