"""A database URL as libpq reads it. asyncpg knows some parameters, and these are the rest."""

import os
import socket
import ssl
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

CONNECT_SECONDS = 10
VERIFY = "sslmode=verify-full"

LIMITED: dict[str, tuple[tuple[str, ...], str]] = {
    "channel_binding": (("disable", "prefer"), f"{VERIFY} guards against the same attack"),
    "gssencmode": (("disable", "prefer"), f"{VERIFY} encrypts with TLS instead"),
    "gssdelegation": (("0",), ""),
    "hostaddr": ((), "Give the address as the host"),
    "load_balance_hosts": (("disable",), "Hosts are tried in their order"),
    "replication": (("0", "false", "off", "no"), ""),
    "require_auth": ((), ""),
    "requirepeer": ((), ""),
    "requiressl": (("0",), "Use sslmode=require"),
    "sslcertmode": (("allow",), ""),
    "sslcrldir": ((), "Name one file with sslcrl"),
    "sslsni": (("1",), ""),
}
"""For each parameter, the values that the driver meets as it is, and advice for the others."""
WITHOUT_EFFECT = ("client_encoding", "sslcompression")
TCP_OPTIONS = {
    "keepalives_idle": "TCP_KEEPIDLE",
    "keepalives_interval": "TCP_KEEPINTVL",
    "keepalives_count": "TCP_KEEPCNT",
    "tcp_user_timeout": "TCP_USER_TIMEOUT",
}


class UnusableUrlError(ValueError):
    """No server could make it work, so trying again is of no use."""


@dataclass(frozen=True)
class Target:
    url: str
    """With only the parameters that asyncpg or the server knows."""
    connect_seconds: float | None
    application_name: str
    socket_options: tuple[tuple[int, int, int], ...]


def read_url(url: str) -> Target:
    address, _, query = url.replace("postgresql+asyncpg://", "postgresql://", 1).partition("?")
    given = dict(parse_qsl(query, strict_parsing=True))
    for name, (met, advice) in LIMITED.items():
        if name in given and (value := given.pop(name)) not in met:
            raise UnusableUrlError(
                f"its URL asks for {name}={value}, which dryend's driver cannot do. "
                f"Leave it out. {advice}".strip()
            )
    for name in WITHOUT_EFFECT:
        given.pop(name, None)
    seconds = _number(given, "connect_timeout", CONNECT_SECONDS)
    fallback = given.pop("fallback_application_name", "dryend")
    application_name = given.pop("application_name", fallback)
    options = [(socket.SOL_SOCKET, socket.SO_KEEPALIVE, int(_number(given, "keepalives", 1) != 0))]
    for name, option in TCP_OPTIONS.items():
        # As in libpq, zero is the system's default, and a system without the option ignores it.
        if (number := _number(given, name, 0)) > 0 and hasattr(socket, option):
            options.append((socket.IPPROTO_TCP, getattr(socket, option), number))
    _use_system_authorities(given)
    _check_files(given)
    url = f"{address}?{urlencode(given)}" if given else address
    return Target(url, seconds if seconds > 0 else None, application_name, tuple(options))


def _number(given: dict[str, str], name: str, default: int) -> int:
    try:
        return int(given.pop(name, default))
    except ValueError:
        raise UnusableUrlError(f"{name} in its URL should be a whole number") from None


def _setting(given: dict[str, str], name: str) -> str | None:
    return given.get(name) or os.environ.get(f"PG{name.upper()}")


def _use_system_authorities(given: dict[str, str]) -> None:
    if _setting(given, "sslrootcert") != "system":
        return
    if _setting(given, "sslmode") not in (None, "verify-full"):
        raise UnusableUrlError(
            f"sslrootcert=system needs {VERIFY}, since anyone can get a certificate from those "
            "authorities for a name of their own"
        )
    if not (bundle := ssl.get_default_verify_paths().cafile):
        raise UnusableUrlError(
            "sslrootcert=system, but this system has no file of authorities. "
            "Install ca-certificates, or name a file with sslrootcert or SSL_CERT_FILE."
        )
    given.update(sslmode="verify-full", sslrootcert=bundle)


def _check_files(given: dict[str, str]) -> None:
    """Those that asyncpg is going to load. Its own error would name none of them."""
    mode = _setting(given, "sslmode") or "prefer"
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    for name in ("sslrootcert", "sslcrl") if mode.startswith(("require", "verify")) else ():
        if path := _setting(given, name):
            try:
                context.load_verify_locations(path)
            except OSError as error:
                raise UnusableUrlError(f"cannot use {name} {path}: {error.strerror}") from None
    if mode != "disable" and (path := _setting(given, "sslcert")):
        key = _setting(given, "sslkey")
        try:
            if key or not os.access(path, os.R_OK):
                context.load_cert_chain(path, key, password=given.get("sslpassword", ""))
        except OSError as error:
            files = f"sslcert {path}" + (f" with sslkey {key}" if key else "")
            raise UnusableUrlError(f"cannot use {files}: {error.strerror}") from None
