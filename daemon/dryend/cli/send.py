"""`dryend send`: a planner's files as events."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dryend.cli.options import KafkaBootstrap, SettingsFile, TopicPrefix, warn
from dryend.model.errors import InputError


def send(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Orders or rolls files.")],
    plant: Annotated[
        Path | None, Option(metavar="FILE", help="The plant file, if the settings name none.")
    ] = None,
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="List the bad rows and send the rest.")
    ] = False,
    kafka_bootstrap: KafkaBootstrap = None,
    topic_prefix: TopicPrefix = None,
    settings_file: SettingsFile = None,
) -> None:
    """Publish orders or rolls files as events.

    Nothing is sent unless every file is sound. Rolls go before orders.
    """
    import asyncio

    from dryend.cli.lifetime import reaching_kafka
    from dryend.events.inputs import RollUpdated
    from dryend.files.plant import load_plant
    from dryend.service.client import send_events
    from dryend.service.file_events import events_in
    from dryend.service.logs import configure_logs
    from dryend.service.settings import load_settings

    settings = load_settings(
        settings_file,
        plants=plant and [plant],
        kafka_bootstrap=kafka_bootstrap,
        topic_prefix=topic_prefix,
    )
    configure_logs(settings)
    if len(settings.plants) != 1:
        raise InputError("say which plant the files are for, with --plant FILE")
    loaded = load_plant(settings.plants[0])
    events = [event for file in files for event in events_in(file, loaded, skip_invalid, warn)]
    events.sort(key=lambda event: not isinstance(event.data, RollUpdated))
    with reaching_kafka(settings):
        asyncio.run(send_events(settings, events))
    rolls = sum(isinstance(event.data, RollUpdated) for event in events)
    print(f"Sent to {loaded.name}: orders {len(events) - rolls:,}, rolls {rolls:,}.")
