"""Leases, timed by Postgres's clock. Each taking has a new epoch, which fences the last holder."""

from collections.abc import Collection
from datetime import timedelta
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.bulk import among
from dryend.store.tables import daemons, leases

DEAD_LETTERS = ""
"""The lease for publishing dead letters. All others have a plant's name, which is never empty."""

_RUNNING = leases.c.expires_at > sa.func.now()


class Lease(NamedTuple):
    name: str
    holder: str
    epoch: int


class LeaseLostError(Exception):
    """Another daemon has taken over."""


async def acquire(
    connection: AsyncConnection, name: str, holder: str, term: timedelta
) -> Lease | None:
    """Take the lease if it is new, has run out, or was this holder's."""
    taken = {"holder": holder, "expires_at": sa.func.now() + term}
    epoch = await connection.scalar(
        insert(leases)
        .values(name=name, epoch=1, **taken)
        .on_conflict_do_update(
            index_elements=["name"],
            set_=taken | {"epoch": leases.c.epoch + 1},
            where=(leases.c.expires_at <= sa.func.now()) | (leases.c.holder == holder),
        )
        .returning(leases.c.epoch)
    )
    return None if epoch is None else Lease(name, holder, epoch)


async def renew_all(
    connection: AsyncConnection, held: Collection[Lease], term: timedelta
) -> set[Lease]:
    """Returns those that were still held. A term of zero gives them up."""
    if not held:
        return set()
    columns = leases.c["name", "holder", "epoch"]
    rows = await connection.execute(
        leases.update()
        .where(sa.tuple_(*columns).in_([tuple(lease) for lease in held]), _RUNNING)
        .values(expires_at=sa.func.now() + term)
        .returning(*columns)
    )
    return {Lease(*row) for row in rows}


async def free(connection: AsyncConnection, names: Collection[str], holder: str) -> list[str]:
    """Those that `acquire` can have at once, which leaves out any that a paused daemon locks."""
    named = sa.select(leases.c.name).where(among(leases.c.name, names))
    available = named.where(~_RUNNING | (leases.c.holder == holder))
    locked = available.with_for_update(skip_locked=True)
    new = sa.select(sa.func.unnest(sa.literal(list(names), sa.ARRAY(sa.Text)))).except_(named)
    both = sa.union_all(sa.select(locked.subquery()), sa.select(new.subquery()))
    return sorted(await connection.scalars(both))


async def revoke(connection: AsyncConnection, names: Collection[str]) -> None:
    """Fence off the work under these leases. Their holders may take them again."""
    await connection.execute(
        leases.update().where(among(leases.c.name, names)).values(epoch=leases.c.epoch + 1)
    )


async def attend(connection: AsyncConnection, holder: str, team: str, term: timedelta) -> int:
    """Say that this daemon is alive. Returns how many of its team are, with it."""
    until = sa.func.now() + term
    present = (
        insert(daemons)
        .values(holder=holder, team=team, expires_at=until)
        .on_conflict_do_update(index_elements=["holder"], set_={"expires_at": until})
    )
    await connection.execute(present)
    alive = sa.select(sa.func.count()).where(
        daemons.c.team == team, daemons.c.expires_at > sa.func.now()
    )
    return (await connection.execute(alive)).scalar_one()


async def leave(connection: AsyncConnection, holder: str) -> None:
    """Give up all leases, and clear away what daemons that died long ago have left."""
    dead = daemons.c.expires_at < sa.func.now() - timedelta(days=1)
    await connection.execute(daemons.delete().where((daemons.c.holder == holder) | dead))
    await connection.execute(
        leases.update().where(leases.c.holder == holder).values(expires_at=sa.func.now())
    )


async def fence(connection: AsyncConnection, lease: Lease) -> None:
    """Fail unless the lease is still ours, and keep it so until this transaction ends."""
    held = sa.select(leases.c.epoch).where(_is(lease)).with_for_update(read=True)
    if await connection.scalar(held) is None:
        raise LeaseLostError(lease.name)


def _is(lease: Lease) -> sa.ColumnElement[bool]:
    # A restored backup has old epochs, and hands them out again. So holder and term count too.
    return sa.and_(
        leases.c.name == lease.name,
        leases.c.epoch == lease.epoch,
        leases.c.holder == lease.holder,
        _RUNNING,
    )
