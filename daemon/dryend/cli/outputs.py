"""Writing a command's result to a file or to standard output."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from dryend.model.errors import InputError


def check_output(output: Path, inputs: Sequence[Path], flag: str = "-o") -> None:
    """Finds before the search what would lose its result, or the user's files."""
    try:
        if output.exists() and any(x.exists() and output.samefile(x) for x in inputs):
            raise InputError(f"{output} is an input of this command. Give {flag} another name.")
        if output.is_dir():
            raise InputError(f"{output} is a folder. Give {flag} the name of a file.")
        if not output.parent.is_dir():
            raise InputError(f"{output}: there is no folder {output.parent}. Create it first.")
        if not os.access(output if output.exists() else output.parent, os.W_OK):
            raise InputError(f"{output} may not be written. Give {flag} another place.")
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}. Give {flag} another place.") from None


def write(text: str | bytes, output: Path | None) -> None:
    try:
        if output:
            output.write_bytes(text if isinstance(text, bytes) else text.encode())
        elif isinstance(text, bytes):
            sys.stdout.buffer.write(text)
            sys.stdout.flush()
        else:
            encoding = sys.stdout.encoding or "utf-8"
            print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
    except BrokenPipeError:
        raise  # the reader has seen enough, and typer ends quietly
    except OSError as error:
        raise InputError(f"{output or 'standard output'}: {error.strerror}.") from None
