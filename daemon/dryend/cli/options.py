"""What the commands share. A flag of None was not given."""

import sys
from pathlib import Path
from typing import Annotated

import typer

SettingsFile = Annotated[
    Path | None,
    typer.Option(
        "--settings", metavar="FILE", envvar="DRYEND_SETTINGS", help="A TOML file of settings."
    ),
]
KafkaBootstrap = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Kafka's address.  [default: 127.0.0.1:9092]"),
]
TopicPrefix = Annotated[
    str | None, typer.Option(metavar="TEXT", help="What topic names start with.  [default: dryend]")
]
Plants = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A plant file. Repeat for more plants.")
]
DatabaseUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="postgresql://user:password@host/database")
]


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
