"""Giving the fields of an export their roles: by their headers, or by asking."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from dryend.files.drafting.fields import Field
from dryend.files.drafting.questions import Interview, Question
from dryend.files.drafting.survey import Survey
from dryend.files.drafting.vocabulary import fits
from dryend.files.header import Column, Header
from dryend.model.conventions import Headings, SizeOrder
from dryend.model.errors import InputError

SURE = 0.5
"""A header is taken without a question if the word that suits covers this much of it."""
MOST_UNREAD = 8


class Roles:
    """`table` is the setting that the columns go under, such as order_columns."""

    def __init__(self, survey: Survey, table: str, interview: Interview) -> None:
        self.survey, self.table, self.interview = survey, table, interview
        self.fields: dict[str, list[Field]] = {}
        self.unsure: set[str] = set()
        self.size_order: SizeOrder | None = None
        self._answered: set[Field] = set()
        self._listed = False

    def __contains__(self, name: str) -> bool:
        return bool(self.fields.get(name))

    def __getitem__(self, name: str) -> Field:
        return self.fields[name][0]

    def free(self) -> list[Field]:
        """Those that have values, and no role yet."""
        taken = {field for fields in self.fields.values() for field in fields}
        return [field for field in self.survey.fields if field.texts and field not in taken]

    def guess(self, name: str, fields: Iterable[Field | None]) -> None:
        if name not in self and (found := [field for field in fields if field]):
            self.fields[name] = found
            self.unsure.add(name)

    def by_headers(
        self,
        columns: Sequence[Column],
        vocabulary: Mapping[str, str],
        suits: Callable[[str, Field], bool],
    ) -> None:
        """The best fits first. The reader's own headers fit better than any other word."""
        fitting = {
            (name, field): fit
            for field in self.free()
            for name, fit in fits(field.label, vocabulary).items()
        }
        for name, places in Header(self.survey.header).match(columns).items():
            for field in (x for x in self.free() for y in places if x.position == y.positions[0]):
                fitting[name, field] = 1.1
        ranked = sorted(
            (pair for pair in fitting if suits(*pair)), key=lambda x: (-fitting[x], x[1].position)
        )
        for name, field in ranked:
            if name not in self and field in self.free():
                rivals = [
                    x for x in ranked if x[0] == name and x[1] is not field and x[1] in self.free()
                ]
                self.fields[name] = [field]
                is_close = any(fitting[x] > 0.8 * fitting[name, field] for x in rivals)
                if is_close or fitting[name, field] < SURE:
                    self.unsure.add(name)

    def confirm(self, name: str, what: str, *, most: int = 1, needed: bool = False) -> None:
        """Asks, if the column was guessed or is needed and missing."""
        if name not in self.unsure and (name in self or not needed):
            return
        self.unsure.discard(name)
        guess = self.fields.get(name, [])
        if not guess and not self.interview.ask:
            listing = "".join(f"\n  {line}" for line in self._listing())
            raise InputError(
                f"{self.survey.name}: no column seems to hold {what}. "
                f"Run this on a terminal to say which does:{listing}"
            )

        def read(text: str) -> list[Field]:
            if text.lower() == "none" and not needed:
                return []
            numbers = [int(x) for x in re.findall(r"[0-9]{1,4}", text)]
            fields = [
                field for n in numbers for field in self.survey.fields if field.position == n - 1
            ]
            if not 0 < len(fields) == len(numbers) <= most:
                some = "a column's number" if most == 1 else f"up to {most} column numbers"
                raise ValueError(f"Give {some} from the list{'' if needed else ', or none'}.")
            if taken := [field for field in fields if field in self._answered]:
                raise ValueError(f"You gave {taken[0]} for something else. Ctrl-C starts afresh.")
            return fields

        setting = f"files.{name}" if name == "grade_columns" else f"files.{self.table}.{name}"
        if not self.interview.ask:
            shown = "; ".join(field.examples(3) for field in guess[:2])
            self.interview.mark(setting, f"Is this {what}? It has: {shown}")
            return
        samples = [] if self._listed else [f"The columns of {self.survey.name}:", *self._listing()]
        self._listed = True
        numbers = " ".join(str(field.position + 1) for field in guess)
        question = Question(f"Which column has {what}?", numbers, samples)
        chosen = self.interview.answer(setting, question, read)
        for other, fields in self.fields.items():
            if other != name and set(fields) & set(chosen):
                self.fields[other] = []
        self.fields[name] = chosen
        self._answered.update(chosen)

    def require(self, *names: str) -> None:
        """Asks again for any whose column an answer has given another role."""
        while missing := [name for name in names if name not in self]:
            self.confirm(missing[0], f"the {missing[0]}", needed=True)

    def settings(self, columns: Sequence[Column]) -> dict[str, Headings]:
        """A column that the reader would take by its header, wrongly, is given as empty."""
        usual = Header(self.survey.header).match(columns)
        empty = {x.position for x in self.survey.fields if not x.texts}
        settings: dict[str, Headings] = {}
        for column in columns:
            if headings := tuple(field.heading for field in self.fields.get(column.name, ())):
                settings[column.name] = headings if len(headings) > 1 else headings[0]
            elif places := usual.get(column.name):
                position = places[0].positions[0]
                if places[1:] or (position < len(self.survey.fields) and position not in empty):
                    settings[column.name] = ()
                    if column.name not in ("grade", "flute"):
                        text = f"{places[0].label!r} is not read. Should it be?"
                        self.interview.mark(f"files.{self.table}.{column.name}", text)
        return settings

    def mark_unread(self, advice: str) -> None:
        """Names the columns that have no role, since one may be a status in unknown words."""
        if unread := sorted(self.free(), key=lambda field: (not field.is_text, field.variety)):
            shown = "; ".join(f"{field} ({field.examples(3)})" for field in unread[:MOST_UNREAD])
            more = f"; and {len(unread) - MOST_UNREAD} more" * (len(unread) > MOST_UNREAD)
            self.interview.mark(f"files.{self.table}", f"Not read: {shown}{more}. {advice}")

    def _listing(self) -> list[str]:
        return [
            f"{field.position + 1:>3}  {field.label[:30] + ': ' if field.label else ''}"
            f"{field.examples()}"
            for field in self.survey.fields
            if field.texts or field.label
        ]
