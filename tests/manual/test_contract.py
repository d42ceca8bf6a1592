"""`make contract` writes the files again."""

import json
import sys
from datetime import UTC, datetime
from pathlib import Path

import jsonschema

from dryend.events.contract import contract_files
from dryend.events.encode import announcement, encode_input, encode_output
from dryend.service.planner.announce import announcements
from tests.books import order
from tests.planning.floor import Floor

CONTRACT = Path(__file__).parents[2] / "contract"


def test_the_published_contract_is_what_the_models_say():
    on_disk = {x.relative_to(CONTRACT).as_posix(): x.read_text() for x in CONTRACT.rglob("*.json")}
    assert on_disk == dict(contract_files())


def test_real_events_fit_their_schemas_and_a_broken_one_does_not():
    floor, now = Floor(), datetime.now(UTC)
    floor.settle(order("A"))
    messages = [encode_output(data, now) for data in announcements("small", floor.decision)]
    messages.append(encode_input(announcement("small", order("A", due=now)), "erp", now))
    events = [json.loads(message.value) for message in messages]
    assert len({event["type"] for event in events}) == 4
    for event in events:
        schema = json.loads((CONTRACT / "schemas" / f"{event['type']}.json").read_text())
        validator = jsonschema.Draft202012Validator(schema)
        validator.validate(event)
        assert not validator.is_valid(event | {"data": event["data"] | {"plant": []}})


if __name__ == "__main__":
    for name, text in contract_files():
        path = Path(sys.argv[1]) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
