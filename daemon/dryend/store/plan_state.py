"""Keeping the plan state in the table `ledger`, a row for each record.

Rows go by the stored names of parts and fields, so a new or renamed one needs no migration.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, get_args, get_type_hints

import sqlalchemy as sa
from pydantic import TypeAdapter
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.planning.state.plan_state import PlanState
from dryend.store.tables import ledger as table

HEAD = "head"
_FIELDS = {field.metadata.get("alias", field.name): field.name for field in fields(PlanState)}
"""Each part's field, by its stored name."""

_HINTS = get_type_hints(PlanState)
ADAPTERS: dict[str, TypeAdapter[Any]] = {
    part: TypeAdapter(_HINTS[name] if part == HEAD else get_args(_HINTS[name])[1])
    for part, name in _FIELDS.items()
}


async def load_plan_state(connection: AsyncConnection, plant: str) -> PlanState:
    parts: dict[str, Any] = {part: {} for part in ADAPTERS}
    rows = await connection.execute(
        sa.select(table.c.part, table.c.key, sa.cast(table.c.record, sa.Text))
        .where(table.c.plant == plant)
        .order_by(table.c.key)
    )
    for part, key, record in rows:
        parts[part][key] = ADAPTERS[part].validate_json(record)
    parts[HEAD] = parts[HEAD].get("", PlanState().summary)
    return PlanState(**{_FIELDS[part]: records for part, records in parts.items()})


async def stored_revision(connection: AsyncConnection, plant: str) -> int:
    revision = sa.select(table.c.record["revision"].as_string())
    head = revision.where(table.c.plant == plant, table.c.part == HEAD)
    return int(await connection.scalar(head) or 0)


async def save_plan_state(
    connection: AsyncConnection, plant: str, old: PlanState, new: PlanState
) -> None:
    """Write what differs from `old`, which has to be what is stored."""
    changed = []
    for part, adapter in ADAPTERS.items():
        before, after = _records(old, part), _records(new, part)
        changed += [
            {
                "plant": plant,
                "part": part,
                "key": key,
                "record": adapter.dump_json(record, by_alias=True).decode(),
            }
            for key, record in after.items()
            if key not in before or (before[key] is not record and before[key] != record)
        ]
        if gone := list(before.keys() - after.keys()):
            keys = sa.any_(sa.literal(gone, sa.ARRAY(sa.Text)))
            await connection.execute(
                table.delete().where(
                    table.c.plant == plant, table.c.part == part, table.c.key == keys
                )
            )
    if changed:
        as_text = sa.cast(sa.bindparam("record", type_=sa.Text), JSONB)
        statement = insert(table).values(record=as_text)
        await connection.execute(
            statement.on_conflict_do_update(
                constraint=table.primary_key, set_={"record": statement.excluded.record}
            ),
            changed,
        )


def _records(plan_state: PlanState, part: str) -> Mapping[str, object]:
    return {"": plan_state.summary} if part == HEAD else getattr(plan_state, _FIELDS[part])
