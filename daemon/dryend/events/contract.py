"""The wire contract as AsyncAPI 3 and JSON Schemas, generated from the models."""

import json
from collections.abc import Iterator
from typing import Any

from dryend.events.catalogue import INPUT_TYPES
from dryend.events.encode import CONTENT_TYPE
from dryend.events.inputs import Input
from dryend.events.outputs import OUTPUT_TYPES, Output
from dryend.events.streams import INPUTS, Stream

Model = type[Input] | type[Output]
MODELS: dict[str, Model] = {**INPUT_TYPES, **OUTPUT_TYPES}
VERSION = "1.0.0"
"""Of the contract, which only ever gains types and fields."""


def contract_files() -> Iterator[tuple[str, str]]:
    """Each file's path and text."""
    yield "asyncapi.json", _text(asyncapi())
    for name, model in MODELS.items():
        data, inner = _schemas(model, "#/$defs/{model}")
        dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
        yield f"schemas/{name}.json", _text(dialect | _envelope(model, data) | {"$defs": inner})


def asyncapi() -> dict[str, Any]:
    schemas: dict[str, Any] = {}
    messages = {}
    for name, model in MODELS.items():
        data, inner = _schemas(model, "#/components/schemas/{model}")
        schemas |= inner | {model.__name__: data}
        payload = _envelope(model, {"$ref": f"#/components/schemas/{model.__name__}"})
        messages[model.__name__] = {
            "name": name,
            "summary": data["description"],
            "payload": payload,
        }
    own = {x: [model.__name__ for model in MODELS.values() if model.stream == x] for x in Stream}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "dryend",
            "version": VERSION,
            "description": "Structured CloudEvents on Kafka. Input may also come in binary mode.",
        },
        "defaultContentType": CONTENT_TYPE.decode(),
        "channels": {
            stream: {
                "address": stream.topic("dryend"),
                "messages": {x: {"$ref": f"#/components/messages/{x}"} for x in own[stream]},
            }
            for stream in Stream
        },
        "operations": {
            f"{action}-{stream}": {"action": action, "channel": {"$ref": f"#/channels/{stream}"}}
            for stream in Stream
            for action in ["receive" if stream in INPUTS else "send"]
        },
        "components": {"messages": messages, "schemas": schemas},
    }


def _schemas(model: Model, references: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The model's own schema, and those that it refers to."""
    schema = model.model_json_schema(ref_template=references)
    inner = schema.pop("$defs", {})
    return schema, inner


def _envelope(model: Model, data: dict[str, Any]) -> dict[str, Any]:
    text = {"type": "string", "minLength": 1}
    return {
        "type": "object",
        "required": ["specversion", "id", "source", "type", "data"],
        "properties": {
            "specversion": {"const": "1.0"},
            "id": text,
            "source": text,
            "type": {"const": model.type},
            "time": {"type": "string", "format": "date-time"},
            "data": data,
        },
    }


def _text(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=1) + "\n"
