"""Many rows in one statement, with one array parameter for each column."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, Insert, insert


def insert_many(table: sa.Table, names: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Insert:
    """A column that a row leaves out is null. No number of rows meets the limit on parameters."""
    rows = list(rows)
    arrays = (
        sa.literal([row.get(name) for row in rows], ARRAY(table.c[name].type, dimensions=1))
        for name in names
    )
    return insert(table).from_select(names, sa.select(*map(sa.func.unnest, arrays)))


def among(column: sa.ColumnElement[Any], values: Iterable[Any]) -> sa.ColumnElement[bool]:
    return column == sa.any_(sa.literal(list(values), ARRAY(column.type, dimensions=1)))
