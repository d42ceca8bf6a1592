"""Keeping planning's ledger, a row for each record. A new part or field needs no migration."""

from collections.abc import Mapping
from typing import Any, get_args, get_type_hints

import sqlalchemy as sa
from pydantic import TypeAdapter
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.planning.ledger import Ledger
from dryend.store.tables import ledger as table

HEAD = "head"
_ADAPTERS: dict[str, TypeAdapter[Any]] = {
    part: TypeAdapter(hint if part == HEAD else get_args(hint)[1])
    for part, hint in get_type_hints(Ledger).items()
}


async def load_ledger(connection: AsyncConnection, plant: str) -> Ledger:
    parts: dict[str, Any] = {part: {} for part in _ADAPTERS}
    rows = await connection.execute(
        sa.select(table.c.part, table.c.key, sa.cast(table.c.record, sa.Text))
        .where(table.c.plant == plant)
        .order_by(table.c.key)
    )
    for part, key, record in rows:
        parts[part][key] = _ADAPTERS[part].validate_json(record)
    parts[HEAD] = parts[HEAD].get("", Ledger().head)
    return Ledger(**parts)


async def stored_revision(connection: AsyncConnection, plant: str) -> int:
    revision = sa.select(table.c.record["revision"].as_string())
    head = revision.where(table.c.plant == plant, table.c.part == HEAD)
    return int(await connection.scalar(head) or 0)


async def save_ledger(connection: AsyncConnection, plant: str, old: Ledger, new: Ledger) -> None:
    """Write what differs from `old`, which has to be what is stored."""
    changed = []
    for part, adapter in _ADAPTERS.items():
        before, after = _records(old, part), _records(new, part)
        changed += [
            {"part": part, "key": key, "record": adapter.dump_python(record, mode="json")}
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
        statement = insert(table).values(plant=plant)
        await connection.execute(
            statement.on_conflict_do_update(
                constraint=table.primary_key, set_={"record": statement.excluded.record}
            ),
            changed,
        )


def _records(ledger: Ledger, part: str) -> Mapping[str, object]:
    return {"": ledger.head} if part == HEAD else getattr(ledger, part)
