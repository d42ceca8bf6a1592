"""What a draft cannot tell from the files. It is asked, or else guessed and marked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

Answer = TypeVar("Answer")


class Question(NamedTuple):
    text: str
    guess: str
    """The answer that is taken if none is typed."""
    samples: Sequence[str] = ()
    """Lines that show what the file holds."""


Ask = Callable[[Question, str], str]
"""Gives what the user typed. The text says what was wrong with the last answer, if anything."""


@dataclass
class Interview:
    """Without `ask`, each guess is taken and marked."""

    ask: Ask | None = None
    marks: dict[str, str] = field(default_factory=dict)
    """What to check, by the setting's dotted path."""

    def answer(self, setting: str, question: Question, read: Callable[[str], Answer]) -> Answer:
        """`read` raises ValueError with advice for an answer that will not do."""
        if self.ask is None:
            self.mark(setting, question.text)
            return read(question.guess)
        fault = ""
        while True:
            try:
                return read(self.ask(question, fault).strip() or question.guess)
            except ValueError as error:
                fault = str(error)

    def choice(self, setting: str, question: Question, choices: Sequence[Answer]) -> Answer:
        """The choices end the question. The start of one will do as an answer."""

        def read(text: str) -> Answer:
            found = [x for x in choices if str(x).lower() == text.lower()]
            found = found or [x for x in choices if str(x).lower().startswith(text.lower())]
            if len(found) != 1:
                raise ValueError(f"Answer one of: {' '.join(map(str, choices))}")
            return found[0]

        listing = f"{', '.join(map(str, choices[:-1]))} or {choices[-1]}"
        return self.answer(setting, question._replace(text=f"{question.text} {listing}?"), read)

    def mark(self, setting: str, text: str) -> None:
        self.marks[setting] = text
