"""The how-to pages, run as they are written."""

import re
import ssl
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest
from service.rig import EXAMPLE, eventually, order
from store.databases import query
from web.site import event, serving

from dryend.events.decode import decode
from dryend.files.plant import load_plant
from dryend.service.embedded.servers import free_address
from tests.kafka.programs import listening, system_program
from tests.kafka.secured import make_certificates

ROOT = Path(__file__).parents[2]
NAME = "planning.example.com"
"""Only ever in headers: every connection is to loopback."""


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text()
    return [textwrap.dedent(x) for x in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


@pytest.fixture(scope="module")
def site(postgres, apache_kafka, tmp_path_factory):
    folder = tmp_path_factory.mktemp("proxied")
    make_certificates(folder)
    (folder / "settings.toml").write_text(f'http_allowed_hosts = ["{NAME}"]')
    with serving(
        postgres, apache_kafka, folder, ["one"], f"--settings={folder}/settings.toml"
    ) as site:
        site.folder = folder
        yield site


@contextmanager
def nginx(site, server):
    address, folder = free_address(), site.folder
    server = server.replace("listen 443", f"listen {address}").replace(
        "/etc/ssl/planning", str(folder)
    )
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log off; {paths}\n{server.replace('127.0.0.1:8080', site.daemon.http)} }}"
    )
    command = [system_program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"]
    trust = ssl.create_default_context(cafile=folder / "ca.pem")
    host = f"{NAME}:{address.split(':')[1]}"
    headers = {"host": host, "origin": f"https://{host}"}
    with subprocess.Popen(command) as proxy:
        try:
            eventually(lambda: listening(address))
            with httpx.Client(
                base_url=f"https://{address}",
                headers=headers,
                verify=trust,
                trust_env=False,
                timeout=30,
            ) as browser:
                yield browser
        finally:
            proxy.kill()


@pytest.mark.parametrize("host", ["$host", "$http_host", "$proxy_host"])
def test_behind_nginx_the_board_posts_and_gets_updates(site, host):
    (server,) = blocks("how-to-proxy.md", "nginx")
    with nginx(site, server.replace("$host", host)) as browser:
        with browser.stream("GET", "/api/plants/one/changes") as stream:
            marks = (line for line in stream.iter_lines() if line.startswith("data:"))
            first = next(marks)
            placed = event("order.placed", order("one", host))
            assert browser.post("/api/events", json=placed).status_code == 202
            assert any(mark != first for mark in marks)
        for foreign in (
            {"origin": "https://other.example.com"},
            {"origin": f"https://{NAME}:1", "sec-fetch-site": "same-site"},
        ):
            assert browser.post("/api/events", json=placed, headers=foreign).status_code == 403
        upload = browser.post("/api/plants/one/files", content=b"x" * (2 << 20))
        assert upload.status_code == 422


def test_the_outbox_table_holds_an_event_that_is_accepted(database):
    for statement in blocks("how-to-connect.md", "sql"):
        query(database, statement)
    ((payload,),) = query(database, "SELECT payload FROM dryend_outbox")
    plants, now = {"example": load_plant(EXAMPLE / "plant.toml")}, datetime.now(UTC)
    assert decode(payload.encode(), [], plants, timestamp=now, now=now).data.subject == "A1"


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    unit = (ROOT / "examples" / "dryend.service").read_text()
    path = tmp_path / "dryend.service"
    path.write_text(unit.replace("/opt/dryend", sys.prefix))
    command = [system_program("systemd-analyze"), "verify", "--man=no", path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and "dryend.service" not in result.stderr, result.stderr
