"""Logs on standard error: text on a terminal, JSON lines elsewhere. `event` is a stable key."""

import logging
import sys

import structlog
from structlog.typing import Processor

from dryend.service.settings import Settings


def configure_logs(settings: Settings) -> None:
    terminal = sys.stderr.isatty()
    renderers: list[Processor]
    if settings.log_format == "text" or (settings.log_format == "auto" and terminal):
        # The plain formatter shows no local variables, which may hold passwords.
        plain = structlog.dev.plain_traceback
        renderers = [structlog.dev.ConsoleRenderer(colors=terminal, exception_formatter=plain)]
    else:
        renderers = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    common: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    formatter = structlog.stdlib.ProcessorFormatter
    handler = logging.StreamHandler()
    handler.setFormatter(
        formatter(
            foreign_pre_chain=common, processors=[formatter.remove_processors_meta, *renderers]
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("dryend").setLevel(settings.log_level.upper())
    # aiokafka logs each retry, many a second. Its failures reach us as exceptions.
    logging.getLogger("aiokafka").setLevel("INFO" if settings.log_level == "debug" else "CRITICAL")
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *common, formatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
    )
