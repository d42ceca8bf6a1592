"""`dryend dead-letters`: the events that were rejected, and another try for them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from dryend.cli.options import DatabaseUrl, Plants, SettingsFile
from dryend.cli.watch import Format
from dryend.model.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncEngine

    from dryend.service.settings import Settings

dead_letters = Typer(no_args_is_help=True, help="List rejected events, or retry them.")
SHORT_ID = 8


@dead_letters.command("list")
def list_letters(
    output_format: Annotated[
        Format, Option("--format", help="json prints each on a line, with the whole message.")
    ] = Format.TEXT,
    database_url: DatabaseUrl = None,
    settings_file: SettingsFile = None,
) -> None:
    """Show the rejected events, oldest first."""
    import asyncio
    from base64 import b64encode

    from pydantic_core import to_json

    from dryend.service.settings import load_settings
    from dryend.store import dead_letters as store

    settings = load_settings(settings_file, database_url=database_url)

    async def show() -> None:
        async with _database(settings) as engine:
            async with engine.connect() as connection:
                letters = await store.summaries(connection)
            for each in letters:
                if output_format is Format.TEXT:
                    place = f"{each.topic}/{each.partition}/{each.offset}"
                    when = f"{each.rejected_at:%Y-%m-%d %H:%M:%S}Z"
                    print(str(each.id)[:SHORT_ID], when, place, each.cause, sep="  ")
                    continue
                async with engine.connect() as connection:
                    whole = await store.claim(connection, each.id)
                if whole:
                    original = {"original_base64": b64encode(whole.value)}
                    print(to_json(each._asdict() | original).decode())
        if not letters and output_format is Format.TEXT:
            print("No dead letters.")

    asyncio.run(show())


@dead_letters.command("retry")
def retry_letters(
    ids: Annotated[
        list[str] | None, Argument(metavar="[ID]...", help="As `list` shows them.")
    ] = None,
    everything: Annotated[bool, Option("--all", help="Retry every dead letter.")] = False,
    plant: Plants = None,
    database_url: DatabaseUrl = None,
    settings_file: SettingsFile = None,
) -> None:
    """Apply rejected events that are sound by now, such as after a grade was added.

    Give the plant files that the daemons run with. The exit status is 1 if any is still rejected.
    """
    import asyncio

    from dryend.service.ingest.retry import retry
    from dryend.service.plant_files import PlantFiles
    from dryend.service.settings import load_settings
    from dryend.store import dead_letters as store

    if everything == bool(ids):
        raise InputError("give the ids that `dryend dead-letters list` shows, or else --all")
    settings = load_settings(settings_file, plants=plant or None, database_url=database_url)
    plants = PlantFiles(settings.plants).plants

    async def retry_each() -> int:
        async with _database(settings) as engine:
            async with engine.connect() as connection:
                chosen = [each.id for each in await store.summaries(connection)]
            if ids:
                named = {_whole_id(start, list(map(str, chosen))) for start in ids}
                chosen = [each for each in chosen if str(each) in named]
            rejected = 0
            for letter_id in chosen:
                async with engine.begin() as connection:
                    cause = await retry(connection, plants, letter_id)
                if cause:
                    rejected += 1
                    print(f"{str(letter_id)[:SHORT_ID]}  still rejected: {cause}")
        print(f"Accepted {len(chosen) - rejected:,}, still rejected {rejected:,}.")
        return rejected

    raise Exit(int(asyncio.run(retry_each()) > 0))


def _whole_id(start: str, ids: list[str]) -> str:
    found = [each for each in ids if start and each.startswith(start)]
    if not found:
        raise InputError(f"no dead letter has the id {start!r}. Was it retried already?")
    if len(found) > 1:
        raise InputError(f"{start!r} could be {found[0]} or {found[1]}. Give more of the id.")
    return found[0]


@asynccontextmanager
async def _database(settings: "Settings") -> AsyncIterator["AsyncEngine"]:
    from dryend.files.shipped import shipped
    from dryend.service.embedded.postgres import embedded_database_url
    from dryend.service.runtime.logs import redactor
    from dryend.service.runtime.tasks import SERVER_ERRORS, cause_of
    from dryend.store.database import NewerSchemaError, connect, schema_is_current

    if settings.database_url and not settings.embedded:
        url = settings.database_url.get_secret_value()
    elif not (url := embedded_database_url(settings.data_dir)):
        raise InputError(
            "no database: set DRYEND_DATABASE_URL or --database-url, or DRYEND_DATA_DIR to the "
            "data folder of a running `dryend run --embedded`"
        )
    engine = connect(url)
    try:
        async with engine.connect() as connection:
            if not await schema_is_current(connection, shipped("migrations")):
                raise InputError("the database is not migrated. Has `dryend run` been started?")
        yield engine
    except BrokenPipeError:
        raise
    except (*SERVER_ERRORS, ValueError, NewerSchemaError) as error:
        cause = redactor(settings)(cause_of(error))
        raise InputError(f"cannot use the database: {cause}") from None
    finally:
        await engine.dispose()
