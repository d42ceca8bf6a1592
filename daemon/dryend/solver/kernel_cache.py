"""Compiled kernels on disk. They are read from wherever they are, and written where that works.

Numba's own cache needs a folder that it may write even to read, and loads all of its compiler
first. This one stands in for it, by way of parts that are private to numba: hence its upper pin,
and `test_kernels.py`.
"""

import os
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.compiler import CompileResult

SOLVER = Path(__file__).parent

in_memory: dict[str, bytes] = {}
"""By file name, the kernels that were compiled for this process."""

_may_compile = ContextVar("may_compile", default=True)


class NotCompiledError(Exception):
    """A kernel is in no cache."""


@contextmanager
def loading_only() -> Iterator[None]:
    """Within it, a kernel that would have to be compiled raises NotCompiledError."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


def folders() -> list[Path]:
    """NUMBA_CACHE_DIR alone if it is set, or else beside the code and then in the user's cache."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "dryend"]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    own = [Path(home) / "dryend"] if Path(home).is_absolute() else []
    return [SOLVER / "__pycache__", *own]


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def store(name: str, content: bytes) -> None:
    """In memory in any case, so that a full or read-only disk costs only the next start."""
    in_memory[name] = content
    if folder := writable_folder():
        with suppress(OSError):
            (partial := folder / f"{name}.{os.getpid()}").write_bytes(content)
            partial.replace(folder / name)


class KernelCache:
    """For one kernel that Python calls. The methods are those that numba's dispatcher expects."""

    cache_path = None

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        for content in _contents(self._file_name(signature, context)):
            body, checksum = content[:-32], content[-32:]
            if sha256(body).digest() == checksum:
                return CompileResult._rebuild(context, *pickle.loads(body))  # type: ignore[no-untyped-call]
        if not _may_compile.get():
            raise NotCompiledError(self._name)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        (name, kind, (machine_code, _)), *rest = compiled._reduce()
        # The code is also there in a form for linking, which is slow to load. Its name will do.
        stub = f'define void @"{compiled.fndesc.llvm_cpython_wrapper_name}"() {{ ret void }}'
        library = name, kind, (machine_code, llvm.parse_assembly(stub).as_bitcode())
        *rest, callees = rest
        # So are the globals of numba's own helpers, which no kernel reads.
        ours = tuple(one for one in callees if one.globals["__name__"].startswith("dryend"))
        body = numba.core.serialize.dumps((library, *rest, ours))  # type: ignore[no-untyped-call]
        store(self._file_name(signature, compiled.target_context), body + sha256(body).digest())

    def _file_name(self, signature: Any, context: Any) -> str:
        """Machine code is for one processor, and one version of the sources, numba and Python."""
        checked = bool(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
        built_with = numba.__version__, sys.implementation.cache_tag, checked
        key = _sources(), built_with, context.codegen().magic_tuple(), str(signature)
        return f"{self._name}-{sha256(repr(key).encode()).hexdigest()[:16]}.kernel"


def _contents(name: str) -> Iterator[bytes]:
    if name in in_memory:
        yield in_memory[name]
    for folder in folders():
        with suppress(OSError):
            yield (folder / name).read_bytes()


@cache
def _sources() -> str:
    """A digest of every file that has kernels or their records, since kernels call each other."""
    texts = (path.read_bytes() for path in sorted(SOLVER.rglob("*.py")))
    marks = re.compile(
        rb"^(@inlined|@kernel|@(compiled\.)?entry|def entry|def record|\w+ = record\()", re.M
    )
    return sha256(b"".join(text for text in texts if marks.search(text))).hexdigest()
