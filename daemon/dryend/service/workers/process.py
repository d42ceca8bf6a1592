"""The daemon's end of a solver process. `main` is the other.

Frames are pickles with their length in front, over a socket pair that only the two hold. The
daemon sends a task, or None to cancel it. The worker sends None when it is free, and proposals
in between.
"""

import asyncio
import os
import pickle
import socket
import struct
import sys
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

from dryend.planning.state.decision import Proposal, Task

HEADER = struct.Struct("!Q")
START_SECONDS = 300
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def frame(content: Task | Proposal | None) -> bytes:
    body = pickle.dumps(content)
    return HEADER.pack(len(body)) + body


@dataclass
class Worker:
    process: asyncio.subprocess.Process
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    @property
    def pid(self) -> int:
        return self.process.pid

    async def solve(self, task: Task) -> AsyncGenerator[Proposal, None]:
        self.writer.write(frame(task))
        while (proposal := await self.receive()) is not None:
            yield proposal

    def cancel(self) -> None:
        self.writer.write(frame(None))

    async def receive(self) -> Proposal | None:
        try:
            (size,) = HEADER.unpack(await self.reader.readexactly(HEADER.size))
            proposal: Proposal | None = pickle.loads(await self.reader.readexactly(size))
        except asyncio.IncompleteReadError:
            raise ChildProcessError(f"solver worker {self.pid} died") from None
        return proposal

    async def died(self) -> None:
        status = await self.process.wait()
        raise ChildProcessError(f"solver worker {self.pid} died with status {status}")


@asynccontextmanager
async def started_worker() -> AsyncIterator[Worker]:
    """A fresh interpreter with warm kernels, in its own group so that Ctrl-C passes it by."""
    ours, theirs = socket.socketpair()
    reader, writer = await asyncio.open_connection(sock=ours)
    try:
        with theirs:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "dryend.service.workers.main", str(theirs.fileno())),
                stdin=asyncio.subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=ONE_THREAD | dict(os.environ),
                process_group=0,
            )
        try:
            worker = Worker(process, reader, writer)
            async with asyncio.timeout(START_SECONDS):
                await worker.receive()
            yield worker
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
    finally:
        writer.close()
