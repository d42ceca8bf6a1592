"""Writing a drafted plant file, with a mark on each line that should be checked."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

MARK = "# CHECK:"

_TOP = """\
# Drafted by `dryend init --from`. docs/configuration.md lists every setting.
# Lines that are marked CHECK are guesses. Correct each, and then delete its mark.
"""
_ABOUT: dict[tuple[str, ...], list[str]] = {
    ("files",): ["# How your exports are written. docs/files.md explains these."],
    ("stands",): [
        "# A grade that is given paper by paper gets its flute and take-up from its stands.",
        "# A `speed` on a stand slows every grade that uses it.",
    ],
    ("papers",): ["# Prices are per tonne, or short ton. A grade costs what its papers do."],
}


def count_marks(content: bytes) -> int:
    return content.count(MARK.encode())


def plant_text(document: Mapping[str, Any], marks: Mapping[str, str]) -> str:
    """`marks` are by the dotted paths of their settings."""
    return _TOP + "".join(f"{line}\n" for line in _lines(document, (), marks))


def _lines(
    table: Mapping[str, Any], path: tuple[str, ...], marks: Mapping[str, str]
) -> Iterator[str]:
    """Papers and stands get a line each, and what is empty is left out."""
    inline = path in (("papers",), ("stands",))
    inner = {key: x for key, x in table.items() if isinstance(x, dict) and not inline}
    own = {key: x for key, x in table.items() if key not in inner and x is not None}
    if own or (path in _ABOUT and any(inner.values())):
        yield from ("", *_ABOUT.get(path, ()))
        if path:
            yield _marked(f"[{'.'.join(map(_key, path))}]", marks.get(".".join(path)))
    for key, value in own.items():
        yield _marked(f"{_key(key)} = {_value(value)}", marks.get(".".join((*path, key))))
    for key, value in inner.items():
        yield from _lines(value, (*path, key), marks)


def _marked(line: str, mark: str | None) -> str:
    text = "".join(x if x.isprintable() else " " for x in mark or "")
    return f"{line}  {MARK} {text}" if mark else line


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_value(x)}' for key, x in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
