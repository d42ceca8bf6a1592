"""The plant files: loading them, and taking up a change without a restart."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path

import structlog

from dryend.files.plant import load_plant
from dryend.files.source import Upload
from dryend.model.errors import InputError
from dryend.model.plant import Plant

log = structlog.get_logger(__name__)

LOOK_SECONDS = 1


class PlantFiles:
    def __init__(self, paths: Iterable[Path] | None = None) -> None:
        """Without `paths`, the files are to be added one by one."""
        self.plants: dict[str, Plant] = {}
        """By name. Whoever holds this mapping sees each change."""
        self.faults: dict[str, str] = {}
        """By plant, why its file as it now reads was refused."""
        self._paths: dict[str, Path] = {}
        self._taken: dict[str, bytes | str] = {}
        for path in paths or ():
            self.add(path)
        if paths is not None and not self.plants:
            raise InputError("no plant: give --plant FILE. `dryend init` writes one to start from.")

    def add(self, path: Path) -> Plant:
        content, plant = _content(path), load_plant(path)
        if plant.name in self.plants:
            raise InputError(f"{path}: another plant file has the name {plant.name!r} too")
        self.plants[plant.name], self._paths[plant.name] = plant, path
        self._taken[plant.name] = content
        return plant

    async def watch(self, changed: Callable[[str], Awaitable[None]]) -> None:
        """A file has to read the same twice in a row, since an editor may be halfway through it."""
        seen = dict(self._taken)
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            for name, path in self._paths.items():
                content = await asyncio.to_thread(_content, path)
                steady, seen[name] = content == seen[name], content
                if steady and content != self._taken[name]:
                    if await self._take_up(name, content):
                        await changed(name)
                    self._taken[name] = content

    async def _take_up(self, name: str, content: bytes | str) -> bool:
        try:
            plant = await asyncio.to_thread(
                _successor, self.plants[name], self._paths[name], content
            )
        except InputError as error:
            self.faults[name] = str(error)
            log.error("plant_file_refused", plant=name, cause=str(error))
            return False
        self.faults.pop(name, None)
        self.plants[name] = plant
        log.info("plant_file_taken_up", plant=name)
        return True


def _content(path: Path) -> bytes | str:
    """Its bytes, or why they cannot be read."""
    try:
        return path.read_bytes() if path.is_file() or not path.exists() else b""
    except OSError as error:
        return error.strerror or "it cannot be read"


def _successor(old: Plant, path: Path, content: bytes | str) -> Plant:
    if isinstance(content, str):
        raise InputError(f"{path}: {content}")
    plant = load_plant(Upload(str(path), content))
    if plant.name != old.name:
        raise InputError(f"{path}: the name {old.name!r} cannot change while the daemon runs")
    if plant.units != old.units:
        raise InputError(
            f"{path}: its units cannot change, since its orders and rolls are {old.units}"
        )
    return plant
