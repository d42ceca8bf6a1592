import sys

import pytest

import dryend.solver.chains.search  # noqa: F401


@pytest.fixture
def plain_kernels(monkeypatch):
    """Kernels as plain Python, since only other kernels can call most of the compiled ones."""
    for name, module in list(sys.modules.items()):
        for key, value in list(vars(module).items()) if name.startswith("dryend.solver") else ():
            if hasattr(value, "py_func"):
                monkeypatch.setattr(module, key, value.py_func)
