"""One line of what `dryend doctor` says."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    level: Literal["ok", "warning", "failed"]
    subject: str
    text: str
