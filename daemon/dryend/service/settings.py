"""How the daemon is deployed. A flag beats the environment, which beats the settings file."""

import os
import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict

from dryend.model.errors import InputError

SECRETS = ("database_url", "kafka_password", "http_token", "http_read_token")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DRYEND_", env_ignore_empty=True, frozen=True)

    plants: Annotated[tuple[Path, ...], NoDecode] = ()
    database_url: SecretStr | None = None
    kafka_bootstrap: str = "127.0.0.1:9092"
    kafka_security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    topic_prefix: str = "dryend"
    topic_partitions: Annotated[int, Field(ge=1, le=1000)] = 3
    consumer_group: str | None = None
    """None is the topic prefix."""
    http_host: str = "127.0.0.1"
    http_port: Annotated[int, Field(ge=0, le=65535)] = 8080
    http_token: Annotated[SecretStr, Field(min_length=16)] | None = None
    http_read_token: Annotated[SecretStr, Field(min_length=16)] | None = None
    http_allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    embedded: bool = False
    data_dir: Path = Path(".dryend")
    workers: Annotated[int, Field(ge=1, le=64)] = 1
    retention_days: Annotated[int, Field(ge=2, le=3650)] = 14
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "text", "json"] = "auto"

    @property
    def group(self) -> str:
        return self.consumer_group or self.topic_prefix

    @field_validator("plants", mode="before")
    @classmethod
    def _split_paths(cls, value: Any) -> Any:
        return value.split(os.pathsep) if isinstance(value, str) else value

    @field_validator("http_allowed_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, value: Any) -> Any:
        return [name.strip() for name in value.split(",")] if isinstance(value, str) else value

    @field_validator("database_url")
    @classmethod
    def _is_postgres(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not re.match(r"postgres(ql(\+asyncpg)?)?://", url.get_secret_value()):
            raise ValueError("should look like postgresql://user:password@host:5432/database")
        return url

    @field_validator("kafka_bootstrap")
    @classmethod
    def _is_addresses(cls, text: str) -> str:
        addresses = [address.strip() for address in text.split(",")]
        found = [re.fullmatch(r"(?:[\w.-]+|\[[\w:]+\]):(\d{1,5})", each) for each in addresses]
        if not all(match and 0 < int(match[1]) < 65536 for match in found):
            raise ValueError("should be host:port, or several of them with commas between")
        return ",".join(addresses)

    @field_validator("topic_prefix")
    @classmethod
    def _is_topic_name(cls, text: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", text):
            raise ValueError("should be made of letters, digits, dots, dashes and underscores")
        return text


def load_settings(file: Path | None = None, **flags: Any) -> Settings:
    """Flags that are None were not given. Paths in the file are relative to it."""
    from_file = _read(file) if file else {}
    from_environment = EnvSettingsSource(Settings)()
    from_flags = {name: value for name, value in flags.items() if value is not None}
    try:
        settings = Settings(**(from_file | from_environment | from_flags))
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        if name in from_flags:
            place = "--" + name.replace("_", "-")
        else:
            place = f"DRYEND_{name.upper()}" if name in from_environment else f"{file}: {name}"
        rule = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        value = "" if name in SECRETS else f" is {fault['input']!r}, but"
        raise InputError(f"{place}{value} {rule}") from None
    if file is None:
        return settings
    paths = {
        "plants": tuple(file.parent / path.expanduser() for path in settings.plants),
        **{
            name: file.parent / path.expanduser()
            for name, path in settings
            if isinstance(path, Path)
        },
    }
    filed = from_file.keys() - from_environment.keys() - from_flags.keys()
    return settings.model_copy(update={name: paths[name] for name in filed & paths.keys()})


def _read(file: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{file} is not TOML: {error}") from None
    for name in sorted(content.keys() - Settings.model_fields.keys()):
        nearest = get_close_matches(name, Settings.model_fields, n=1, cutoff=0)[0]
        raise InputError(f"{file}: unknown setting {name!r}. Did you mean {nearest!r}?")
    return content
