"""Servers from the system's packages, which `.ci/install-servers` installs."""

import os
import shutil
import socket
from contextlib import suppress


def system_program(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    assert found, f"This test needs {name}. Run .ci/install-servers."
    return found


def listening(address):
    host, port = address.split(":")
    with suppress(OSError), socket.create_connection((host, int(port)), timeout=1):
        return True
    return False
