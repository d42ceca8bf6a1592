"""Prints, as JSON, what programs rely on, and what the recorded files and events are read as.

The release's own code ran this once, and `release/described.json` is what it printed. So this file
has to keep working with that code.
"""

import dataclasses
import inspect
import json
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

from typer.main import get_command

import dryend
from dryend.cli.main import app
from dryend.events.decode import decode
from dryend.service.settings import Settings
from dryend.web.app import make_app

RELEASE = Path(__file__).with_name("release")
NOW = datetime(2026, 6, 1, 12, tzinfo=UTC)


def plain(value):
    if dataclasses.is_dataclass(value):
        return {x.name: plain(getattr(value, x.name)) for x in dataclasses.fields(value)}
    if hasattr(value, "items"):
        return {str(key): plain(inner) for key, inner in value.items()}
    if isinstance(value, tuple | list):
        return [plain(inner) for inner in value]
    return value if isinstance(value, int | float | str | None) else str(value)


def library():
    """Each parameter's place, if it has one, and whether it has to be given."""
    named = {name: getattr(dryend, name) for name in dryend.__all__}
    return {
        name: {
            x.name: {
                "place": None if x.kind == x.KEYWORD_ONLY else place,
                "required": x.default is x.empty,
            }
            for place, x in enumerate(inspect.signature(thing).parameters.values())
        }
        for name, thing in named.items()
        if name != "InputError" and callable(thing)
    }


def commands(command):
    flags = {
        flag: {"required": option.required}
        for option in command.params
        for flag in (*option.opts, *option.secondary_opts)
        if flag.startswith("-")
    }
    return flags | {name: commands(x) for name, x in getattr(command, "commands", {}).items()}


def routes():
    daemon = SimpleNamespace(settings=Settings(), plants={}, engine=None)
    return {
        f"{method} {path}": {
            x["name"]: {"required": x["required"]} for x in operation.get("parameters", ())
        }
        for path, methods in make_app(daemon).openapi()["paths"].items()
        for method, operation in methods.items()
    }


def recorded_events(plant):
    for line in (RELEASE / "events.jsonl").read_text().splitlines():
        record = json.loads(line)
        headers = [(name, text.encode()) for name, text in record["headers"].items()]
        value = json.dumps(record["value"]).encode()
        yield decode(value, headers, {plant.name: plant}, timestamp=NOW, now=NOW)


def describe():
    plant = dryend.load_plant(RELEASE / "plant.toml")
    return {
        "library": library(),
        "commands": commands(get_command(app)),
        "settings": {name: plain(field.default) for name, field in Settings.model_fields.items()},
        "routes": routes(),
        "plant": plain(plant),
        "orders": plain(dryend.read_orders(RELEASE / "orders.csv", plant)[:5]),
        "events": [
            plain({"source": x.source, "id": x.id, "time": x.time, "type": x.data.type})
            | {"data": x.data.model_dump(mode="json")}
            for x in recorded_events(plant)
        ],
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
