import sys

import pytest

from dryend.cli.main import main


@pytest.fixture
def dryend(monkeypatch, capsys, tmp_path):
    """Runs the command in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def dryend(*arguments):
        monkeypatch.setattr(sys, "argv", ["dryend", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return dryend
