import asyncio
import json
import re
from datetime import timedelta

import asyncpg
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from dryend.files.shipped import shipped
from dryend.model.plan import order_ids
from dryend.planning.revise import revise
from dryend.planning.state.facts import Facts
from dryend.store import dead_letters
from dryend.store.database import NewerSchemaError, connect, migrate
from dryend.store.facts import refresh_facts
from dryend.store.plan_state import ADAPTERS, load_plan_state, save_plan_state
from dryend.store.tables import metadata
from tests.books import order
from tests.store.make_dump import DUMPS, PLANT, START


def differences(connection):
    context = MigrationContext.configure(connection, opts={"compare_server_default": True})
    return compare_metadata(context, metadata)


async def test_the_migrations_make_the_schema(connection):
    assert await connection.run_sync(differences) == []


@pytest.mark.parametrize("isolation", ["read committed", "repeatable read"])
async def test_daemons_that_start_together_take_turns_to_migrate(database, isolation):
    owner = await asyncpg.connect(database)
    name = await owner.fetchval("SELECT current_database()")
    await owner.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = '{isolation}'")
    await owner.close()
    engines = [connect(database) for _ in range(3)]
    await asyncio.gather(*(migrate(engine, shipped("migrations")) for engine in engines))
    async with engines[0].connect() as connection:
        assert await connection.scalar(sa.text("SELECT count(*) FROM alembic_version")) == 1
    for engine in engines:
        await engine.dispose()


async def test_a_newer_schema_is_refused(engine):
    async with engine.begin() as connection:
        await connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(NewerSchemaError, match="9999"):
        await migrate(engine, shipped("migrations"))


@pytest.mark.parametrize("dump", sorted(DUMPS.glob("*.sql")), ids=lambda path: path.stem)
async def test_a_database_of_each_released_schema_migrates_and_planning_goes_on(database, dump):
    restorer = await asyncpg.connect(database)
    await restorer.execute(dump.read_text())
    await restorer.close()
    engine = connect(database)
    await migrate(engine, shipped("migrations"))
    async with engine.begin() as connection:
        assert await connection.run_sync(differences) == []
        facts, plan_state = Facts(), await load_plan_state(connection, PLANT.name)
        await refresh_facts(connection, PLANT.name, facts, 0)
        (letter,) = await dead_letters.summaries(connection)
        assert (await dead_letters.claim(connection, letter.id)).value == b"\xff"
    for part in ("elements", "pulls", "statuses", "work", "rolls", "dropped"):
        assert getattr(plan_state, part), part
    for part in ("orders", "rolls", "starts", "completions", "pulls", "backlogs", "stops"):
        assert getattr(facts, part), part

    facts.orders["new"] = order("new")
    decision = revise(PLANT, facts, plan_state, START + timedelta(minutes=36))
    after = decision.plan_state
    assert "new" in order_ids(run.run for each in decision.schedules for run in each.runs)
    assert min(each.revision for each in decision.schedules) > plan_state.summary.revision
    committed = {key for key, entry in plan_state.elements.items() if entry.committed}
    assert all(run.run.speed for each in after.elements.values() for run in each.runs)
    assert committed and committed <= after.elements.keys()
    async with engine.begin() as connection:
        await save_plan_state(connection, PLANT.name, plan_state, after)
        assert await load_plan_state(connection, PLANT.name) == after
    await engine.dispose()


def test_no_field_that_a_released_record_has_is_ignored_on_loading():
    """Pydantic passes over unknown keys, so a field renamed without its alias would be lost."""

    def lost(stored, written):
        if isinstance(stored, dict):
            return [
                x for k in stored for x in (lost(stored[k], written[k]) if k in written else [k])
            ]
        pairs = zip(stored, written, strict=False) if isinstance(stored, list) else ()
        return [name for pair in pairs for name in lost(*pair)]

    pattern = r"INSERT INTO public.ledger VALUES \('small', '(\w+)', '[^']*', '(.*)'\);"
    rows = re.findall(pattern, (DUMPS / "0001.sql").read_text())
    assert {part for part, _ in rows} == ADAPTERS.keys() - {"edits"}
    for part, text in rows:
        written = ADAPTERS[part].dump_python(
            ADAPTERS[part].validate_json(text), mode="json", by_alias=True
        )
        assert lost(json.loads(text), written) == []
