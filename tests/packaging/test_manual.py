"""The reference pages keep up with the code."""

import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args, get_type_hints

from dryend.files import orders, rolls
from dryend.model.conventions import OrderColumn, RollColumn
from dryend.model.plant import Plant
from dryend.service.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"


def named_in(*pages):
    text = "".join((DOCS / page).read_text() for page in pages)
    return {*re.findall(r"`\[?(\w+)[`.\]]", text), *re.findall(r"(?m)^(\w+) = ", text)}


def keys_of(kind):
    if not is_dataclass(kind):
        return {key for inner in get_args(kind) for key in keys_of(inner)}
    inner = (keys_of(x) for x in get_type_hints(kind).values())
    return {field.name for field in fields(kind)}.union(*inner)


def test_every_setting_is_documented():
    settings = keys_of(Plant) | Settings.model_fields.keys()
    assert "take_up" in settings
    assert settings - named_in("configuration.md", "files.md", "operations.md", "board.md") == set()


def test_every_column_is_documented_and_can_be_mapped():
    for columns, mappable in ((orders.COLUMNS, OrderColumn), (rolls.COLUMNS, RollColumn)):
        assert {column.name for column in columns} == set(get_args(mappable))
        assert set(get_args(mappable)) <= named_in("files.md")
