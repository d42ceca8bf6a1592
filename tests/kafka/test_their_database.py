"""A Postgres behind PgBouncer, in another encoding, or with fewer rights than the daemon needs."""

import os
import shutil
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from uuid import uuid4

import pytest
from service.rig import Client, dryend, eventually, order, plant_file, running
from store.databases import query

from dryend.service.embedded.servers import free_address
from tests.kafka.programs import listening, system_program
from tests.kafka.secured import PASSWORD, make_certificates, secured_postgres


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    certificates = tmp_path_factory.mktemp("certificates")
    make_certificates(certificates)
    with secured_postgres(certificates) as address:
        yield f"postgresql://dryend:{PASSWORD}@{address}"


@pytest.fixture
def flags(apache_kafka, tmp_path):
    kafka = ["--kafka-bootstrap", apache_kafka, "--topic-prefix", f"test-{uuid4().hex[:8]}"]
    return [*kafka, "--plant", plant_file(tmp_path, "one"), "--database-url"]


def created(server, options=""):
    name = f"test_{uuid4().hex}"
    query(f"{server}/postgres", f"CREATE DATABASE {name} {options}")
    return f"{server}/{name}"


@contextmanager
def pgbouncer(url, mode):
    """With its defaults, but for the login. Yields the URL through it."""
    address, direct = free_address(), urlsplit(url)
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "users").write_text(f'"dryend" "{PASSWORD}"\n')
        (folder / "ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={direct.port}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {address.split(':')[1]}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\n"
            f"server_tls_sslmode = require\npool_mode = {mode}\n"
        )
        user = "nobody" if os.geteuid() == 0 else None
        if user:
            shutil.chown(folder, user)
        with subprocess.Popen([system_program("pgbouncer"), folder / "ini"], user=user) as pooler:
            try:
                eventually(lambda: listening(address))
                yield f"postgresql://dryend:{PASSWORD}@{address}{direct.path}"
            finally:
                pooler.kill()


def test_it_plans_through_pgbouncer_and_says_at_once_what_the_pooler_refuses(
    server, flags, tmp_path
):
    with pgbouncer(created(server), "session") as url:
        assert dryend("doctor", *flags, url).returncode == 0
        with running(tmp_path, *flags, url), closing(Client(flags[1], flags[3])) as client:
            client.stock_up("one")
            client.send("order.placed", order("one", "A"))
            eventually(lambda: client.scheduled("one") == {"A"})
        for wrong, cause in (
            (f"{url}?work_mem=8MB", "unsupported startup parameter: work_mem"),
            (url.replace(PASSWORD, "mistyped"), "authentication failed"),
        ):
            result = dryend("run", *flags, wrong, "--http-port=0")
            assert result.returncode == 2 and cause in result.stderr


def test_the_doctor_fails_a_pooler_that_shares_sessions(server, flags):
    with pgbouncer(created(server), "transaction") as url:
        result = dryend("doctor", *flags, url)
    assert result.returncode == 1 and "Set its pool mode to session" in result.stdout


def test_a_letter_that_the_encoding_lacks_costs_only_its_own_event(server, flags, tmp_path):
    url = created(server, "ENCODING 'WIN1252' LOCALE 'C' TEMPLATE template0")
    result = dryend("doctor", *flags, url)
    assert result.returncode == 1 and "is in WIN1252" in result.stdout
    with running(tmp_path, *flags, url), closing(Client(flags[1], flags[3])) as client:
        client.stock_up("one")
        client.send("order.placed", order("one", "before", customer="Müller"))
        client.send("order.placed", order("one", "Polish", customer="Łódź"))
        client.send("order.placed", order("one", "quoted in its cause", grade="Ł"))
        client.send("order.placed", order("one", "after"))
        eventually(lambda: client.scheduled("one") == {"before", "after"})
    causes = [row["cause"] for row in query(url, 'SELECT * FROM dead_letters ORDER BY "offset"')]
    assert len(causes) == 2 and 'no equivalent in encoding "WIN1252"' in causes[0]
    assert "unknown grade '\\u0141'" in causes[1]
    retried = dryend("dead-letters", "retry", "--all", *flags[4:], url)
    assert retried.stdout.endswith("Accepted 0, still rejected 2.\n")

    query(url, f"CREATE ROLE clerk LOGIN PASSWORD '{PASSWORD}'")
    query(url, "GRANT ALL ON ALL TABLES IN SCHEMA public TO clerk")
    query(url, "REVOKE DELETE ON inbox FROM clerk")
    result = dryend("doctor", *flags, url.replace("dryend:", "clerk:"))
    assert "the Postgres user lacks DELETE on inbox\n" in result.stdout
