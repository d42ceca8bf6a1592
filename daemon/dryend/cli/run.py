"""`dryend run`: the daemon."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dryend.cli.options import DatabaseUrl, KafkaBootstrap, Plants, SettingsFile, TopicPrefix


def run(
    plant: Plants = None,
    embedded: Annotated[
        bool | None, Option(help="Start a Postgres and a broker of its own, to try it out.")
    ] = None,
    data_dir: Annotated[
        Path | None, Option(metavar="DIR", help="For the embedded servers.  [default: .dryend]")
    ] = None,
    database_url: DatabaseUrl = None,
    kafka_bootstrap: KafkaBootstrap = None,
    topic_prefix: TopicPrefix = None,
    topic_partitions: Annotated[
        int | None, Option(metavar="N", help="For topics that it creates.  [default: 3]")
    ] = None,
    consumer_group: Annotated[
        str | None, Option(metavar="NAME", help="[default: the topic prefix]")
    ] = None,
    http_host: Annotated[str | None, Option(metavar="HOST", help="[default: 127.0.0.1]")] = None,
    http_port: Annotated[int | None, Option(metavar="PORT", help="[default: 8080]")] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Solver processes.  [default: 1]")
    ] = None,
    log_level: Annotated[
        str | None, Option(metavar="LEVEL", help="debug, info, warning or error.  [default: info]")
    ] = None,
    log_format: Annotated[
        str | None, Option(metavar="FORMAT", help="text, json or auto.  [default: auto]")
    ] = None,
    settings_file: SettingsFile = None,
) -> None:
    """Turn order and roll events into schedules and roll pulls.

    Each flag is also a variable, such as DRYEND_DATABASE_URL, and a key in the settings file.
    """
    from dryend.cli.lifetime import run_daemon, until_signalled
    from dryend.service.runtime.logs import configure_logs
    from dryend.service.settings import load_settings

    settings = load_settings(
        settings_file,
        plants=plant or None,
        embedded=embedded,
        data_dir=data_dir,
        database_url=database_url,
        kafka_bootstrap=kafka_bootstrap,
        topic_prefix=topic_prefix,
        topic_partitions=topic_partitions,
        consumer_group=consumer_group,
        http_host=http_host,
        http_port=http_port,
        workers=workers,
        log_level=log_level,
        log_format=log_format,
    )
    configure_logs(settings)
    until_signalled(run_daemon(settings))
