"""Orders get their panels, spoilage, sold overrun and labels."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for column in (
        sa.Column("panels", sa.ARRAY(sa.Double)),
        sa.Column("spoilage_percent", sa.Double),
        sa.Column("setup_blanks", sa.BigInteger),
        sa.Column("sold_overrun_percent", sa.Double),
        sa.Column("customer", sa.Text),
        sa.Column("article", sa.Text),
        sa.Column("note", sa.Text),
    ):
        op.add_column("orders", column)
