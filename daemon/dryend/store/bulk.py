"""Many rows in one statement, however many there are."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json
from sqlalchemy.dialects.postgresql import ARRAY, Insert, insert


def insert_many(table: sa.Table, names: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Insert:
    """A column that a row leaves out is null. Bytes cannot be inserted this way.

    The rows travel as JSON, which takes far less of the daemon's time than arrays do.
    """
    columns = (sa.column(name, table.c[name].type) for name in names)
    text = sa.cast(sa.literal(to_json(list(rows)).decode(), sa.Text), sa.JSON)
    records = sa.func.json_to_recordset(text).table_valued(*columns).render_derived(with_types=True)
    return insert(table).from_select(names, sa.select(records))


def among(column: sa.ColumnElement[Any], values: Iterable[Any]) -> sa.ColumnElement[bool]:
    return column == sa.any_(sa.literal(list(values), ARRAY(column.type, dimensions=1)))
