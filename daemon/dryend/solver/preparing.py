"""Getting the kernels ready: from the cache, or else compiled on two cores."""

import fcntl
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from dryend.model.settings import Method, Solver
from dryend.solver import kernel_cache
from dryend.solver.sample import TRIALS

PARTS: dict[Method, tuple[str, ...]] = {
    "chains": ("annealing", "pricing", "bound"),
    "backtracking": ("backtracking", "bound"),
}

# Vectorising and the higher levels take long, and gain nothing in such short, branching loops.
COMPILER_SETTINGS = {"NUMBA_OPT": "1", "NUMBA_LOOP_VECTORIZE": "0", "OPENBLAS_NUM_THREADS": "1"}

_ready: set[str] = set()


def warm_up(*methods: Method, on_compiling: Callable[[], None] = lambda: None) -> bool:
    """Readies these methods, by default the chains, so that no solve has to wait for a kernel.

    Returns whether it had to compile, or to wait for another process that did.
    """
    parts = dict.fromkeys(part for method in methods or (Solver.method,) for part in PARTS[method])
    if not (wanted := [part for part in parts if part not in _ready]):
        return False
    if missing := _missing(wanted):
        on_compiling()
        with _sole_compiler():
            _compile(_missing(missing))
        for part in missing:  # This compiles here whatever the other processes could not.
            TRIALS[part]()
    _ready.update(wanted)
    # Loading leaves so many objects that the collector's first look at them would stall a solve.
    gc.freeze()
    return bool(missing)


def announce_compiling() -> None:
    notice = "Preparing the solver. It is compiled once after installing, in up to half a minute."
    print(notice, file=sys.stderr, flush=True)


def _missing(parts: Sequence[str]) -> list[str]:
    """Loads the others."""
    missing = []
    for part in parts:
        try:
            with kernel_cache.loading_only():
                TRIALS[part]()
        except kernel_cache.NotCompiledError:
            missing.append(part)
    return missing


@contextmanager
def _sole_compiler() -> Iterator[None]:
    """Processes that share a cache take turns, so that only the first has any work."""
    with ExitStack() as stack:
        if folder := kernel_cache.writable_folder():
            with suppress(OSError):
                fcntl.flock(stack.enter_context((folder / "kernels.lock").open("w")), fcntl.LOCK_EX)
        yield


def _compile(parts: Sequence[str]) -> None:
    """The first part is the largest, and has a process to itself."""
    with ExitStack() as stack:
        compilers = []
        for share in filter(None, (parts[:1], parts[1:])):
            command = [sys.executable, "-P", "-m", "dryend.solver.compiler_main", *share]
            with suppress(OSError):
                compiler = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=COMPILER_SETTINGS | dict(os.environ),
                )
                compilers.append(stack.enter_context(compiler))
        for compiler in compilers:
            output = compiler.stdout.read() if compiler.stdout else b""
            for name, content in (pickle.loads(output) if compiler.wait() == 0 else {}).items():
                kernel_cache.store(name, content)


if __name__ == "__main__":
    warm_up(*PARTS, on_compiling=announce_compiling)
