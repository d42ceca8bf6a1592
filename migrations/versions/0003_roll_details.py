"""Rolls get a location, a grammage and an arrival, and an order may forbid substitutes."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("orders", sa.Column("no_substitutes", sa.Boolean))
    for column in (
        sa.Column("location", sa.Text),
        sa.Column("grammage", sa.Double),
        sa.Column("arrives", sa.DateTime(timezone=True)),
        sa.Column("is_total", sa.Boolean),
    ):
        op.add_column("rolls", column)
