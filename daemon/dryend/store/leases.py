"""Leases, timed by Postgres's clock. Each taking has a new epoch, which fences the last holder."""

from datetime import timedelta
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.tables import leases

DEAD_LETTERS = ""
"""The lease for publishing dead letters. All others have a plant's name, which is never empty."""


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


async def renew(connection: AsyncConnection, lease: Lease, term: timedelta) -> None:
    """A term of zero gives the lease up."""
    renewal = leases.update().where(_is(lease)).values(expires_at=sa.func.now() + term)
    if not (await connection.execute(renewal)).rowcount:
        raise LeaseLostError(lease.name)


async def fence(connection: AsyncConnection, lease: Lease) -> None:
    """Fail unless the lease is still ours, and keep it so until this transaction ends."""
    held = sa.select(leases.c.epoch).where(_is(lease)).with_for_update(read=True)
    if await connection.scalar(held) is None:
        raise LeaseLostError(lease.name)


def _is(lease: Lease) -> sa.ColumnElement[bool]:
    # The holder counts too, since a restored backup hands out old epochs again.
    return sa.and_(
        leases.c.name == lease.name, leases.c.epoch == lease.epoch, leases.c.holder == lease.holder
    )
