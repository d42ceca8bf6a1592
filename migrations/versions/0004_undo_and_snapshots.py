"""Actions can be undone, and orders and rolls remember how files have given them."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "undo_steps",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("plant", sa.Text, nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("action", JSONB, nullable=False),
        sa.Column("events", JSONB, nullable=False),
        sa.Column("undone_at", sa.DateTime(timezone=True)),
    )
    op.create_index("undo_steps_by_plant", "undo_steps", ["plant", "id"])
    for table in ("orders", "rolls"):
        op.add_column(table, sa.Column("by_file", sa.Boolean))
        op.add_column(table, sa.Column("file_digests", sa.ARRAY(sa.Text)))
