"""Programs written against the release keep working, and the data that it stored opens whole.

`release/` was made by the release's own code. Nothing in it is ever made again.
"""

import json
import re
import runpy
from datetime import timedelta
from hashlib import sha256
from pathlib import Path

import asyncpg
import jsonschema
import pytest

import dryend
from dryend.events.encode import encode_output, read_back
from dryend.events.outputs import read_output
from dryend.events.streams import COMPACTED
from dryend.files.shipped import shipped
from dryend.planning.revise import revise
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.service.planner.announce import announcements
from dryend.store.audits import take_back
from dryend.store.database import connect, migrate
from dryend.store.facts import refresh_facts
from dryend.store.isolation import apply_what_can_be
from dryend.store.tables import outbox
from tests.promises.describe import NOW, RELEASE, describe, recorded_events

ROOT = Path(__file__).parents[2]
THEN = json.loads((RELEASE / "described.json").read_text())


def broken(then, now, place=""):
    """What `now` lacks of `then`, or has otherwise. It may have more that is optional."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name in then.keys() - now.keys():
            yield f"{place}/{name} is gone"
        for name in now.keys() - then.keys():
            if isinstance(now[name], dict) and now[name].get("required") is True:
                yield f"{place}/{name} is new and required"
        for name in then.keys() & now.keys():
            yield from broken(then[name], now[name], f"{place}/{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from broken(*pair, f"{place}/{number}")
    elif then != now and not (place.endswith("/required") and then):
        yield f"{place} was {then!r} and is {now!r}"


@pytest.fixture(scope="module")
def today():
    return describe()


def test_what_was_released_has_not_been_edited():
    for line in Path(__file__).with_name("released.sha256").read_text().splitlines():
        digest, name = line.split()
        assert sha256((ROOT / name).read_bytes()).hexdigest() == digest, name


@pytest.mark.parametrize("part", THEN)
def test_the_interface_has_only_grown_and_old_inputs_mean_the_same(part, today):
    assert THEN[part] and sorted(broken(THEN[part], today[part], part)) == []


def test_the_comparison_finds_each_kind_of_break():
    then = {"solve": {"seed": {"place": 1}, "plant": {"place": 0}}}
    now = {"solve": {"seed": {"place": 2}, "site": {"required": True}, "more": {"required": False}}}
    assert sorted(broken(then, now)) == [
        "/solve/plant is gone",
        "/solve/seed/place was 1 and is 2",
        "/solve/site is new and required",
    ]


def test_a_program_of_the_release_prints_what_it_did(capsys):
    runpy.run_path(str(RELEASE / "program.py"))
    assert capsys.readouterr().out == (RELEASE / "program.txt").read_text()


async def test_recorded_events_are_planned_and_the_answers_fit_the_released_schemas(database):
    plant, facts = dryend.load_plant(RELEASE / "plant.toml"), Facts()
    engine = connect(database)
    await migrate(engine, shipped("migrations"))
    async with engine.begin() as connection:
        assert await apply_what_can_be(connection, [*recorded_events(plant)]) == ({plant.name}, [])
        await refresh_facts(connection, plant.name, facts, 0)
    await engine.dispose()
    facts.rolls |= {x.roll_id: x for x in dryend.read_rolls(RELEASE / "rolls.csv", plant)}
    state, types = PlanState(), set()
    for now in (NOW, NOW + timedelta(minutes=5)):
        decision = revise(plant, facts, state, now)
        state = decision.plan_state
        for data in announcements(plant.name, decision):
            schema = json.loads((RELEASE / "schemas" / f"{data.type}.json").read_text())
            jsonschema.validate(json.loads(encode_output(data, now).value), schema)
            types.add(data.type)
    assert types >= {"dryend.schedule.updated", "dryend.pull.requested", "dryend.order.status"}


async def test_a_database_of_the_release_keeps_every_value_and_knows_what_it_published(database):
    """`tests/store/test_schema.py` goes on to plan from it."""
    dump = (ROOT / "tests/store/dumps/0001.sql").read_text()
    names = set(re.findall(r"INSERT INTO public\.(\w+)", dump)) - {"alembic_version"}
    owner = await asyncpg.connect(database)
    await owner.execute(dump)

    async def contents():
        rows = "SELECT jsonb_agg(t ORDER BY t::text) FROM public.{} AS t"
        return {name: json.loads(await owner.fetchval(rows.format(name))) for name in names}

    before, engine = await contents(), connect(database)
    await migrate(engine, shipped("migrations"))
    assert len(before) >= 10 and list(broken(before, await contents())) == []
    await owner.close()

    async with engine.begin() as connection:
        pruning = outbox.delete().where(outbox.c.stream.in_(COMPACTED)).returning(outbox)
        rows = (await connection.execute(pruning)).all()
        messages = [read_back(row.stream, row.key.encode(), row.value) for row in rows]
        assert rows and [x.revision for x in messages] == [row.revision for row in rows]
        assert all(read_output(row.value) for row in rows)
        assert await take_back(connection, messages) == 0
    await engine.dispose()
