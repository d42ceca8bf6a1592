"""`dryend send`: a planner's files as events."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dryend.cli.inputs import BadRowsFile, list_bad_rows
from dryend.cli.options import DatabaseUrl, KafkaBootstrap, SettingsFile, TopicPrefix, warn
from dryend.cli.outputs import check_output
from dryend.model.errors import InputError

if TYPE_CHECKING:
    from dryend.events.snapshots import Snapshot
    from dryend.model.plant import Plant
    from dryend.service.settings import Settings
    from dryend.service.snapshots.sending import Knowledge


def send(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Orders or rolls files.")],
    plant: Annotated[
        Path | None, Option(metavar="FILE", help="The plant file, if the settings name none.")
    ] = None,
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="List the bad rows and send the rest.")
    ] = False,
    bad_rows: BadRowsFile = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show how the files differ, and send nothing.")
    ] = False,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Also send rows that undo a later change.")
    ] = False,
    cancel_missing: Annotated[
        bool,
        Option(
            "--cancel-missing", help="Cancel orders, or remove rolls, that are no longer listed."
        ),
    ] = False,
    database_url: DatabaseUrl = None,
    kafka_bootstrap: KafkaBootstrap = None,
    topic_prefix: TopicPrefix = None,
    settings_file: SettingsFile = None,
) -> None:
    """Publish what is new or changed in orders or rolls files, as events.

    The files are compared with the daemon's database if one is set, and else with its topics.
    Nothing is sent unless every file is sound. Rolls go before orders.
    """
    import asyncio

    from dryend.cli.lifetime import reaching_kafka
    from dryend.events.decode import RejectedError
    from dryend.events.snapshots import compare
    from dryend.files.plant import load_plant
    from dryend.service.kafka.exchange import Outgoing, send_events
    from dryend.service.runtime.logs import configure_logs
    from dryend.service.settings import load_settings
    from dryend.service.snapshots.file_events import check_ids, describe, merged, read_export

    settings = load_settings(
        settings_file,
        plants=plant and [plant],
        database_url=database_url,
        kafka_bootstrap=kafka_bootstrap,
        topic_prefix=topic_prefix,
    )
    configure_logs(settings)
    if len(settings.plants) != 1:
        raise InputError("say which plant the files are for, with --plant FILE")
    loaded = load_plant(settings.plants[0])
    if bad_rows:
        check_output(bad_rows, [*files, *settings.plants], "--bad-rows")
    exports = [read_export(file, loaded) for file in files]
    to_list_all = list_bad_rows([export.reading for export in exports], bad_rows)
    snapshots = merged(
        export.snapshot(_saved(file), skip_invalid, warn, to_list_all)
        for file, export in zip(files, exports, strict=True)
    )
    for snapshot in snapshots:
        check_ids(snapshot, cancel_missing=cancel_missing)
    choices = {"overwrite": overwrite, "cancel_missing": cancel_missing}
    events: dict[str, list[Outgoing]] = {"rolls": [], "orders": []}
    preview = sys.stdout if dry_run else sys.stderr  # Scripts read the one line of a real send.
    with reaching_kafka(settings):
        for snapshot in snapshots:
            known = asyncio.run(_known(settings, loaded, snapshot))
            try:
                difference = compare(loaded.name, snapshot, known, **choices)
            except RejectedError as error:
                raise InputError(str(error)) from None
            events[snapshot.kind] = [Outgoing(*event) for event in difference.events]
            for line in describe(difference, **choices):
                print(f"{snapshot.kind.capitalize()}: {line}", file=preview)
            if "changed_since" in difference.ids and not overwrite:
                print("--overwrite sends those too, which undoes the later changes.", file=preview)
        if not dry_run and any(events.values()):
            asyncio.run(send_events(settings, [*events["rolls"], *events["orders"]]))
    counts = f"orders {len(events['orders']):,}, rolls {len(events['rolls']):,}"
    print(f"{'Would send' if dry_run else 'Sent'} to {loaded.name}: {counts}.")


def _saved(file: Path) -> datetime:
    """A pipe has just been written, and a missing file gets its error when it is read."""
    return (
        datetime.fromtimestamp(file.stat().st_mtime, UTC) if file.is_file() else datetime.now(UTC)
    )


async def _known(settings: "Settings", plant: "Plant", snapshot: "Snapshot") -> "Knowledge":
    from aiokafka.errors import TopicAuthorizationFailedError

    from dryend.service.runtime.logs import redactor
    from dryend.service.runtime.tasks import SERVER_ERRORS, cause_of
    from dryend.service.snapshots.sending import known_in_database, known_on_topics

    if settings.database_url and not settings.embedded:
        try:
            return await known_in_database(
                settings.database_url.get_secret_value(), plant, snapshot
            )
        except (*SERVER_ERRORS, ValueError) as error:
            cause = redactor(settings)(cause_of(error))
            warn(f"cannot use the database ({cause}), so the topics are compared instead")
    try:
        return await known_on_topics(settings, plant, snapshot)
    except TopicAuthorizationFailedError:
        warn("this user may not read the topics, so every row is sent. Give --database-url.")
        return {}
