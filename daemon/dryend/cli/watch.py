"""`dryend watch`: following the output topics."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from dryend.cli.options import KafkaBootstrap, SettingsFile, TopicPrefix


class Topic(StrEnum):
    SCHEDULES = "schedules"
    ROLL_PULLS = "roll-pulls"
    ORDER_STATUS = "order-status"
    DEAD_LETTERS = "dead-letters"


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


def watch(
    topics: Annotated[
        list[Topic] | None,
        Argument(metavar="[TOPIC]...", help=f"Any of {', '.join(Topic)}.  [default: all]"),
    ] = None,
    new: Annotated[bool, Option("--new", help="Skip what was published before now.")] = False,
    output_format: Annotated[
        Format, Option("--format", help="json prints each CloudEvent on a line.")
    ] = Format.TEXT,
    kafka_bootstrap: KafkaBootstrap = None,
    topic_prefix: TopicPrefix = None,
    settings_file: SettingsFile = None,
) -> None:
    """Follow what the daemon publishes, until Ctrl-C."""
    from contextlib import aclosing

    from dryend.cli.event_lines import event_line
    from dryend.cli.lifetime import reaching_kafka, until_signalled
    from dryend.events.outputs import read_output
    from dryend.events.streams import Stream
    from dryend.service.kafka.exchange import follow
    from dryend.service.runtime.logs import configure_logs
    from dryend.service.settings import load_settings

    settings = load_settings(
        settings_file, kafka_bootstrap=kafka_bootstrap, topic_prefix=topic_prefix
    )
    configure_logs(settings)
    streams = [Stream(topic) for topic in topics or Topic]

    async def show() -> None:
        async with aclosing(follow(settings, streams, from_start=not new)) as values:
            async for value in values:
                if output_format is Format.JSON:
                    print(value.decode(errors="replace"), flush=True)
                elif data := read_output(value):
                    print(f"{getattr(data, 'plant', None) or '-'}  {event_line(data)}", flush=True)

    with reaching_kafka(settings):
        until_signalled(show())
