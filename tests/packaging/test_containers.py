"""What can be checked of the container files without an engine."""

import re
from pathlib import Path
from urllib.parse import urlsplit

import yaml
from typer.main import get_command

from dryend.cli.main import app

ROOT = Path(__file__).parents[2]
COMPOSE = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", (ROOT / "docker-compose.yml").read_text())
SERVICES = yaml.safe_load(COMPOSE)["services"]
DAEMON = SERVICES["dryend"]


def test_every_service_has_a_health_check_and_ports_on_loopback_only():
    for service in SERVICES.values():
        assert service["healthcheck"]["test"][0] == "CMD"
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])


def test_the_daemon_waits_for_the_servers_and_has_their_addresses():
    healthy = {"condition": "service_healthy"}
    assert DAEMON["depends_on"] == {"kafka": healthy, "postgres": healthy}
    settings, postgres = DAEMON["environment"], SERVICES["postgres"]["environment"]
    advertised = SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"].split(",")
    assert f"INTERNAL://{settings['DRYEND_KAFKA_BOOTSTRAP']}" in advertised
    url = urlsplit(settings["DRYEND_DATABASE_URL"])
    assert (url.hostname, url.path) == ("postgres", f"/{postgres['POSTGRES_DB']}")
    assert [url.username, url.password] == [postgres[f"POSTGRES_{x}"] for x in ("USER", "PASSWORD")]


def test_the_daemons_command_exists_and_its_plant_file_is_mounted():
    name, flag, plant = DAEMON["command"]
    assert any(flag in option.opts for option in get_command(app).commands[name].params)
    source, target, _ = DAEMON["volumes"][0].split(":")
    assert target == plant
    assert (ROOT / source).is_file()


def test_what_the_image_copies_exists_and_is_not_ignored():
    allowed = re.findall(r"(?m)^!(.+)", (ROOT / ".dockerignore").read_text())
    copies = re.findall(r"(?m)^COPY (?!--from)(.+) \S+$", (ROOT / "Dockerfile").read_text())
    sources = " ".join(copies).split()
    assert {"daemon", "migrations", "config"} <= set(sources)
    for source in sources:
        assert (ROOT / source).exists()
        assert source.split("/")[0] in allowed
