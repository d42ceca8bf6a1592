"""The bytes of a user's file, and the text in them."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from dryend.model.errors import InputError

MAX_BYTES = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, slots=True)
class Upload:
    """A file that is already in memory. Messages call it by `name`."""

    name: str
    content: bytes


Source = Path | str | Upload


def fetch(source: Source) -> Upload:
    if not isinstance(source, Upload):
        try:
            with Path(source).open("rb") as file:
                source = Upload(str(source), file.read(MAX_BYTES + 1))
        except OSError as error:
            raise InputError(f"{source}: {error.strerror}. Check the path.") from None
    if len(source.content) > MAX_BYTES:
        raise InputError(f"{source.name}: larger than {MAX_BYTES // 10**6} MB. Split the file.")
    return source


def unicode_text(file: Upload) -> str | None:
    """The text, if the file is in any form of Unicode; None if it is in a code page."""
    encoding = next((name for mark, name in _MARKS if file.content.startswith(mark)), None)
    head = file.content[:200]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return file.content.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if encoding is None and not _mostly_utf8(file.content):
            return None
        line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
        cause = f"a byte is not valid {error.encoding.upper()}, as the rest is"
        raise InputError(f"{file.name}, line {line}: {cause}. Save it again as UTF-8.") from None


def _mostly_utf8(content: bytes) -> bool:
    """Text in a code page forms few UTF-8 sequences by chance."""
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 3 * broken
