"""A command's life: its servers, and the signals that end it."""

import asyncio
import signal
from collections.abc import Callable, Coroutine, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import structlog
from aiokafka.errors import KafkaError

from dryend.files.shipped import shipped
from dryend.model.errors import InputError
from dryend.service.daemon import Daemon
from dryend.service.embedded.servers import embedded_servers
from dryend.service.plant_files import PlantFiles
from dryend.service.runtime.tasks import cause_of, race
from dryend.service.settings import Settings
from dryend.web.app import make_app
from dryend.web.guard import check_exposure
from dryend.web.server import listen, serve

log = structlog.get_logger(__name__)
Work = Coroutine[Any, Any, None]


def until_signalled(work: Work) -> bool:
    """Run the work, and cancel it at SIGINT, SIGTERM or SIGHUP. Returns whether it finished."""

    async def main() -> bool:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await race(stop.wait(), work)
        return not stop.is_set()

    return asyncio.run(main())


async def run_daemon(settings: Settings, beside: Callable[[Daemon], Work] | None = None) -> None:
    """Until it is cancelled, or `beside` has finished."""
    plant_files = PlantFiles(settings.plants)
    check_exposure(settings)
    with ExitStack() as stack:
        listener = stack.enter_context(listen(settings.http_host, settings.http_port))
        if settings.embedded:
            if settings.database_url is not None:
                log.warning("database_url_ignored", cause="--embedded brings its own Postgres")
            settings = stack.enter_context(embedded_servers(settings))
        daemon = Daemon(settings, plant_files, shipped("migrations"))
        log.info(
            "starting",
            plants=list(plant_files.plants),
            kafka=settings.kafka_bootstrap,
            http="{}:{}".format(*listener.getsockname()),
        )
        stack.callback(log.info, "stopping")
        others = [beside(daemon)] if beside else []
        await race(*others, daemon.run(), serve(make_app(daemon), listener))


@contextmanager
def reaching_kafka(settings: Settings) -> Iterator[None]:
    try:
        yield
    except (KafkaError, TimeoutError) as error:
        raise InputError(
            f"Kafka at {settings.kafka_bootstrap} failed ({cause_of(error)}). "
            "Is it running, and is --kafka-bootstrap right?"
        ) from None
