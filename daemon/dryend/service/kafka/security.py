"""TLS and SASL to Kafka: from settings to a client's options, and why a connection failed."""

import ssl
from functools import cache
from pathlib import Path
from typing import Any

from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaError

from dryend.model.errors import InputError
from dryend.service.settings import Settings


def security_options(settings: Settings) -> dict[str, Any]:
    """A setting that the protocol would ignore is refused, since its author counts on it."""
    protocol = settings.kafka_security_protocol
    options: dict[str, Any] = {"security_protocol": protocol}
    files = settings.kafka_ca_file, settings.kafka_cert_file, settings.kafka_key_file
    if protocol.endswith("SSL"):
        options["ssl_context"] = _tls_context(*files)
    elif any(files):
        raise InputError(
            f"a certificate file is set, but kafka_security_protocol {protocol} has no TLS. "
            "Set it to SSL or SASL_SSL."
        )
    username, password = settings.kafka_username, settings.kafka_password
    if protocol.startswith("SASL"):
        if not (username and password):
            raise InputError(f"{protocol} needs the settings kafka_username and kafka_password")
        options |= {
            "sasl_mechanism": settings.kafka_sasl_mechanism,
            "sasl_plain_username": username,
            "sasl_plain_password": password.get_secret_value(),
        }
    elif username or password:
        raise InputError(
            f"a Kafka login is set, but kafka_security_protocol {protocol} has none. "
            "Set it to SASL_SSL or SASL_PLAINTEXT."
        )
    return options


@cache
def _tls_context(authority: Path | None, certificate: Path | None, key: Path | None) -> Any:
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise InputError(f"cannot use kafka_ca_file {authority}: {error.strerror}") from None
    if certificate:
        try:
            # Without a password given, OpenSSL would wait for one at the terminal.
            context.load_cert_chain(certificate, key, password="")
        except OSError as error:
            raise InputError(
                f"cannot use kafka_cert_file {certificate} with the key in {key or certificate}: "
                f"{error.strerror}. Both should be PEM, and the key not encrypted."
            ) from None
    elif key:
        raise InputError("kafka_key_file needs a kafka_cert_file")
    return context


async def why_unreachable(settings: Settings) -> str:
    """aiokafka reports a wrong password or certificate as it does a broker that is down."""
    host, port, _ = collect_hosts(settings.kafka_bootstrap, randomize=False)[0]
    hung_up = f"{host}:{port} hung up or is silent. Does it speak "
    hung_up += f"{settings.kafka_security_protocol}, and does it want a client certificate?"
    try:
        options = security_options(settings)
        (await create_conn(host, port, request_timeout_ms=2000, **options)).close()
    except ssl.SSLCertVerificationError as error:
        return f"{host}:{port} is not trusted: {error.verify_message}. Check kafka_ca_file."
    except (TimeoutError, ConnectionResetError, ssl.SSLError):
        return hung_up
    except KafkaError as error:
        return hung_up if error.retriable else f"{host}:{port} refused the login: {error}"
    except OSError as error:
        return f"cannot connect to {host}:{port}: {error.strerror or error}"
    return hung_up
