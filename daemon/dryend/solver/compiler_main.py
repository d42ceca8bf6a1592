"""A process that compiles some of the kernels, and writes them to its standard output."""

import gc
import os
import pickle
import sys
import threading
from typing import Any

from numba.core.codegen import CPUCodeLibrary, JITCPUCodegen

from dryend.solver import kernel_cache
from dryend.solver.compiled import entry_names
from dryend.solver.sample import TRIALS


def finish_entries_only() -> None:
    """Numba optimises each kernel and makes its machine code, and again within every caller.

    Only that of the entries is ever run, so the others are left as they are until they are linked.
    That saves most of the time. It changes numba itself, so it is for this process alone.
    """
    library: Any = CPUCodeLibrary
    codegen: Any = JITCPUCodegen
    optimise, finish, set_env = (
        library._optimize_final_module,
        library._finalize_final_module,
        codegen.set_env,
    )

    def optimise_entry(self: Any) -> None:
        if _is_run(self):
            optimise(self)

    def finish_entry(self: Any) -> None:
        if _is_run(self):
            finish(self)
        self._finalized = True

    def set_env_if_it_exists(self: Any, name: str, environment: Any) -> None:
        if self._engine.is_symbol_defined(name):
            set_env(self, name, environment)

    library._optimize_final_module, library._finalize_final_module = optimise_entry, finish_entry
    codegen.set_env = set_env_if_it_exists


def _is_run(library: Any) -> bool:
    return library.name in entry_names or library.name == "nrt"


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    gc.disable()  # It finds little here, and takes a fifth of the time.
    finish_entries_only()
    for part in sys.argv[1:]:
        TRIALS[part]()
    sys.stdout.buffer.write(pickle.dumps(kernel_cache.in_memory))
    sys.stdout.flush()
    os._exit(0)
