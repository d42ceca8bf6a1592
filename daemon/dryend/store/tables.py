"""The schema. A change here needs a migration; a test compares the two."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

metadata = sa.MetaData()
Time = sa.DateTime(timezone=True)


def _key(name: str, kind: Any = sa.Text) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _written_at(name: str) -> sa.Column[Any]:
    return sa.Column(name, Time, nullable=False, server_default=sa.func.now())


def _file_history() -> list[sa.Column[Any]]:
    """Whether the last event came from a file, and how the last few files gave the subject."""
    return [sa.Column("by_file", sa.Boolean), sa.Column("file_digests", sa.ARRAY(sa.Text))]


plants = sa.Table(
    "plants",
    metadata,
    _key("plant"),
    # Ingest holds this row until it commits, so versions are in commit order.
    _required("version", sa.BigInteger),
)

leases = sa.Table(
    "leases",
    metadata,
    _key("name"),
    _required("holder", sa.Text),
    _required("epoch", sa.BigInteger),
    _required("expires_at", Time),
)

inbox = sa.Table(
    "inbox",
    metadata,
    # Of the event's source and id, which may be too long for an index.
    _key("digest", sa.Uuid),
    _written_at("received_at"),
)

offsets = sa.Table(
    "offsets",
    metadata,
    _key("topic"),
    _key("partition", sa.Integer),
    _required("next_offset", sa.BigInteger),
    # Of the record before, in milliseconds. A topic that was made anew has another there.
    sa.Column("last_timestamp", sa.BigInteger),
)

# How far the output topics have been read back.
audits = sa.Table(
    "audits",
    metadata,
    _key("topic"),
    _key("partition", sa.Integer),
    _required("first_offset", sa.BigInteger),
    _required("next_offset", sa.BigInteger),
    sa.Column("last_timestamp", sa.BigInteger),
)

# The daemons that are alive. Those of one team have the same plants.
daemons = sa.Table(
    "daemons",
    metadata,
    _key("holder"),
    _required("team", sa.Text),
    _required("expires_at", Time),
    # By plant, what is wrong with this daemon's planning of it.
    sa.Column("faults", JSONB),
)

# A cancelled order or removed roll keeps its row, so that an older event cannot bring it back.
orders = sa.Table(
    "orders",
    metadata,
    _key("plant"),
    _key("order_id"),
    _required("version", sa.BigInteger),
    _required("event_time", Time),
    _required("cancelled", sa.Boolean),
    sa.Column("grade", sa.Text),
    sa.Column("width", sa.Double),
    sa.Column("length", sa.Double),
    sa.Column("quantity", sa.BigInteger),
    sa.Column("due_date", sa.Date),
    sa.Column("due_time", Time),
    sa.Column("overrun_percent", sa.Double),
    sa.Column("underrun_percent", sa.Double),
    sa.Column("score_type", sa.Text),
    sa.Column("converting_machine", sa.Text),
    sa.Column("rush", sa.Boolean),
    sa.Column("received", Time),
    # Set once planning has let go of the order: "made" if any of it was, or else "unmade".
    sa.Column("retired", sa.Text),
    sa.Column("panels", sa.ARRAY(sa.Double)),
    sa.Column("spoilage_percent", sa.Double),
    sa.Column("setup_blanks", sa.BigInteger),
    sa.Column("sold_overrun_percent", sa.Double),
    sa.Column("customer", sa.Text),
    sa.Column("article", sa.Text),
    sa.Column("note", sa.Text),
    sa.Column("no_substitutes", sa.Boolean),
    *_file_history(),
    sa.Index("orders_by_version", "plant", "version"),
    sa.Index("orders_in_planning", "plant", postgresql_where=sa.text("retired IS NULL")),
)

rolls = sa.Table(
    "rolls",
    metadata,
    _key("plant"),
    _key("roll_id"),
    _required("version", sa.BigInteger),
    _required("event_time", Time),
    _required("removed", sa.Boolean),
    _required("first_seen", Time),
    sa.Column("paper", sa.Text),
    sa.Column("width", sa.Double),
    sa.Column("length", sa.Double),
    sa.Column("received", Time),
    sa.Column("at_machine", sa.Boolean),
    sa.Column("location", sa.Text),
    sa.Column("grammage", sa.Double),
    sa.Column("arrives", Time),
    sa.Column("is_total", sa.Boolean),
    *_file_history(),
    sa.Index("rolls_by_version", "plant", "version"),
    sa.Index("rolls_in_stock", "plant", postgresql_where=sa.text("NOT removed")),
)

# The latest word of the floor and the warehouse on each run, pull and machine.
reports = sa.Table(
    "reports",
    metadata,
    _key("plant"),
    _key("kind"),
    _key("subject"),
    _required("version", sa.BigInteger),
    _required("event_time", Time),
    _required("type", sa.Text),
    _required("data", JSONB),
    sa.Index("reports_by_version", "plant", "version"),
)

# What planners have done, on the board or by steering events.
actions = sa.Table(
    "actions",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    _required("plant", sa.Text),
    _required("time", Time),
    _required("source", sa.Text),
    _required("type", sa.Text),
    _required("data", JSONB),
    sa.Index("actions_by_plant", "plant", "id"),
)

# How to take back each action that was posted over HTTP.
undo_steps = sa.Table(
    "undo_steps",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    _required("plant", sa.Text),
    _required("time", Time),
    _required("text", sa.Text),
    # The action's own event, and those that take it back, each as its type and data.
    _required("action", JSONB),
    _required("events", JSONB),
    sa.Column("undone_at", Time),
    sa.Index("undo_steps_by_plant", "plant", "id"),
)

ledger = sa.Table(
    "ledger",
    metadata,
    _key("plant"),
    _key("part"),
    _key("key"),
    _required("record", JSONB),
)

schedules = sa.Table(
    "schedules",
    metadata,
    _key("plant"),
    _key("day", sa.Date),
    _key("revision", sa.BigInteger),
    _required("decided_at", Time),
    _required("schedule", JSONB),
)

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    _required("lease", sa.Text),
    _required("stream", sa.Text),
    _required("key", sa.Text),
    _required("value", sa.LargeBinary),
    _written_at("created_at"),
    sa.Column("sent_at", Time),
    sa.Column("revision", sa.BigInteger),
    # Read back from Kafka after a restore, and not yet in the ledger.
    sa.Column("taken_back", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Index("outbox_by_key", "key", "stream", "id"),
    sa.Index("outbox_taken_back", "lease", postgresql_where=sa.text("taken_back")),
    sa.Index("outbox_unsent", "lease", "id", postgresql_where=sa.text("sent_at IS NULL")),
)

# The highest revision that retention has deleted from the outbox. The topics may still have it.
pruned = sa.Table(
    "pruned",
    metadata,
    _key("plant"),
    _required("revision", sa.BigInteger),
)

dead_letters = sa.Table(
    "dead_letters",
    metadata,
    _key("id", sa.Uuid),
    sa.Column("plant", sa.Text),
    _required("topic", sa.Text),
    _required("partition", sa.Integer),
    _required("offset", sa.BigInteger),
    _required("timestamp", Time),
    sa.Column("key", sa.LargeBinary),
    # Names and values by turns, as bytes, since either may hold what text cannot.
    _required("headers", sa.ARRAY(sa.LargeBinary)),
    _required("value", sa.LargeBinary),
    _required("cause", sa.Text),
    _written_at("rejected_at"),
)
