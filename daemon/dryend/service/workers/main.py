"""The solver process. It holds only caches, and ends when the daemon closes its socket."""

import os
import pickle
import select
import socket
import sys
from contextlib import suppress
from pathlib import Path

from dryend.planning.optimise.propose import propose
from dryend.planning.state.decision import Proposal, Task
from dryend.service.workers.process import HEADER, frame
from dryend.solver.memory import Memory
from dryend.solver.preparing import warm_up
from dryend.solver.stop import AnyOf, Cancelled, NoImprovement, TimeLimit

NICENESS = 15
"""A better plan can wait while the daemon answers an event."""


def serve(daemon: socket.socket) -> None:
    def send(proposal: Proposal | None) -> None:
        daemon.sendall(frame(proposal))

    def interrupted() -> bool:
        return bool(select.select([daemon], [], [], 0)[0])

    os.nice(NICENESS)
    memory = Memory()
    warm_up()
    send(None)
    while True:
        (size,) = HEADER.unpack(_read(daemon, HEADER.size))
        task: Task | None = pickle.loads(_read(daemon, size))
        if task is not None:
            warm_up(task.problem.plant.solver.method)
            limit = TimeLimit(task.seconds or task.problem.plant.solver.time_limit)
            stop = AnyOf(limit, NoImprovement(), Cancelled(interrupted))
            send(propose(task, stop, send, memory=None if task.seconds else memory))
            send(None)


def _read(daemon: socket.socket, size: int) -> bytearray:
    """Unbuffered, or a cancellation could hide in the buffer."""
    content = bytearray()
    while len(content) < size:
        if not (part := daemon.recv(size - len(content))):
            raise ConnectionResetError
        content += part
    return content


if __name__ == "__main__":
    with suppress(OSError):  # When memory runs out, Linux should end this and spare the daemon.
        Path("/proc/self/oom_score_adj").write_text("1000")
    with suppress(ConnectionError):
        serve(socket.socket(fileno=int(sys.argv[1])))
