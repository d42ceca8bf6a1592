"""Daemons say what is wrong with them, and the outbox remembers how far it has been pruned."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("daemons", sa.Column("faults", JSONB))
    op.create_table(
        "pruned",
        sa.Column("plant", sa.Text, primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
    )
    # Any revision so far may have been pruned, and the plan state knows them all.
    op.execute(
        "INSERT INTO pruned SELECT plant, (record ->> 'revision')::bigint FROM ledger"
        " WHERE part = 'head' AND record ->> 'revision' IS NOT NULL"
    )
