"""Forked processes that search beside the caller's, since threads would share one interpreter."""

import os
import pickle
import select
import signal
import socket
import struct
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

MOST_PROCESSES = 4
HEADER = struct.Struct("!Q")


def usable_cores() -> int:
    """One where a fork would not be safe: on other systems, or beside other threads."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return 1
    return min(MOST_PROCESSES, len(os.sched_getaffinity(0)))


class Link:
    """One end of a line between two processes. Neither waits for the other unless it asks to."""

    def __init__(self, end: socket.socket) -> None:
        self.socket, self.closed = end, False
        self._incoming, self._outgoing = bytearray(), bytearray()
        end.setblocking(False)

    @property
    def is_sending(self) -> bool:
        return bool(self._outgoing) and not self.closed

    def send(self, message: object) -> None:
        body = pickle.dumps(message)
        self._outgoing += HEADER.pack(len(body)) + body
        self._exchange()

    def wait(self, seconds: float) -> None:
        select.select([self.socket], [self.socket] if self._outgoing else [], [], seconds)

    def received(self) -> Iterator[Any]:
        self._exchange()
        while len(self._incoming) >= HEADER.size:
            end = HEADER.size + HEADER.unpack_from(self._incoming)[0]
            if len(self._incoming) < end:
                return
            body, self._incoming = self._incoming[HEADER.size : end], self._incoming[end:]
            yield pickle.loads(body)

    def _exchange(self) -> None:
        with suppress(BlockingIOError, ConnectionError):
            while self._outgoing:
                del self._outgoing[: self.socket.send(self._outgoing, socket.MSG_NOSIGNAL)]
        try:
            while part := self.socket.recv(1 << 16):
                self._incoming += part
            self.closed = True
        except BlockingIOError:
            pass
        except ConnectionError:
            self.closed = True


class Helper:
    """A copy of this process that does `work`, and ends when that returns or its link closes."""

    def __init__(self, work: Callable[[Link], None]) -> None:
        ours, theirs = socket.socketpair()
        try:
            self.pid = os.fork()
        except OSError:
            ours.close()
            theirs.close()
            raise
        if not self.pid:
            _live(work, theirs)
        theirs.close()
        self.link = Link(ours)

    def end(self) -> None:
        self.link.socket.close()
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)


def _live(work: Callable[[Link], None], end: socket.socket) -> None:
    """It lets go of the parent's files and sockets, whose other ends wait for them to close."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.set_wakeup_fd(-1)
        os.closerange(3, end.fileno())
        os.closerange(end.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        link = Link(end)
        try:
            work(link)
        except Exception:
            link.send(ChildProcessError(traceback.format_exc()))
        while link.is_sending:
            link.wait(1)
            list(link.received())
    finally:
        os._exit(0)
