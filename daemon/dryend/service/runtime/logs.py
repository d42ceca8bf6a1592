"""Logs on standard error: text on a terminal, JSON lines elsewhere. `event` is a stable key."""

import logging
import re
import sys
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

import structlog
from structlog.typing import EventDict, Processor

from dryend.service.settings import Settings

PASSWORD_IN_URL = re.compile(r"(://[^:/@\s]*:)(\S+)(?=@)|(password=)([^&\s]+)")
SHORTEST_MASKED = 8
"""Masking a password like `dryend` wherever it stands would garble the logs, and give it away."""


def redactor(settings: Settings) -> Callable[[str], str]:
    """A last guard, for a library's message that quotes a password or a URL with one."""
    url = settings.database_url.get_secret_value() if settings.database_url else ""
    secrets = {found[2] or found[4] for found in PASSWORD_IN_URL.finditer(url)}
    secrets |= set(map(unquote, secrets))
    others = (settings.kafka_password, settings.http_token, settings.http_read_token)
    secrets |= {secret.get_secret_value() for secret in others if secret}
    masked = sorted((x for x in secrets if len(x) >= SHORTEST_MASKED), key=len, reverse=True)

    def redact(text: str) -> str:
        for secret in masked:
            text = text.replace(secret, "***")
        return PASSWORD_IN_URL.sub(r"\1\3***", text)

    return redact


def configure_logs(settings: Settings) -> None:
    redact = redactor(settings)

    def masked(value: Any) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        if isinstance(value, dict):
            return {key: masked(each) for key, each in value.items()}
        return [*map(masked, value)] if isinstance(value, list | tuple) else redact(str(value))

    def without_secrets(_logger: object, _level: str, entry: EventDict) -> EventDict:
        return {key: masked(value) for key, value in entry.items()}

    terminal = sys.stderr.isatty()
    # This formatter shows no local variables, which may hold passwords.
    renderers: list[Processor] = [structlog.processors.format_exc_info, without_secrets]
    if settings.log_format == "text" or (settings.log_format == "auto" and terminal):
        plain = structlog.dev.plain_traceback
        renderers.append(structlog.dev.ConsoleRenderer(colors=terminal, exception_formatter=plain))
    else:
        renderers.append(structlog.processors.JSONRenderer())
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
    logging.captureWarnings(True)
    logging.getLogger("dryend").setLevel(settings.log_level.upper())
    # aiokafka logs each retry, many a second. Its failures reach us as exceptions.
    logging.getLogger("aiokafka").setLevel("INFO" if settings.log_level == "debug" else "CRITICAL")
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *common, formatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
    )
