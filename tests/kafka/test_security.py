"""TLS, logins and rights, against real servers."""

import json
import socket
import ssl
from contextlib import closing
from uuid import uuid4

import pytest
from confluent_kafka import admin as acl
from service.monitor import checks, get, metric
from service.rig import Client, dryend, eventually, order, plant_file, started
from web.site import Site

from dryend.events.streams import INPUTS, OUTPUTS, Stream
from dryend.files.shipped import shipped
from dryend.service.monitoring.doctor import examine
from dryend.service.settings import load_settings
from dryend.store.database import open_connection
from tests.kafka.secured import PASSWORD, make_certificates, secured_kafka, secured_postgres

SCRAM = {"kafka_username": "scram", "kafka_password": PASSWORD}
PLAIN = {"kafka_username": "plain", "kafka_password": PASSWORD}
TRUST = {"kafka_ca_file": "ca.pem"}
CERTIFICATE = {"kafka_cert_file": "client.pem", "kafka_key_file": "client.key"}


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    make_certificates(folder)
    return folder


@pytest.fixture(scope="module")
def kafka(tmp_path_factory, certificates):
    with secured_kafka(tmp_path_factory.mktemp("secured"), certificates) as kafka:
        yield kafka


@pytest.fixture(scope="module")
def tls_url(certificates):
    with secured_postgres(certificates) as address:
        check = f"sslmode=verify-full&sslrootcert={certificates}/ca.pem"
        yield f"postgresql://dryend:{PASSWORD}@{address}/postgres?{check}"


@pytest.fixture
def settings_file(certificates, kafka, tls_url):
    """Written beside the certificates, which it names by relative paths."""

    def write(protocol, **chosen):
        usual = {
            "plants": [plant_file(certificates, "one").name],
            "database_url": tls_url,
            "kafka_bootstrap": kafka.addresses[protocol],
            "kafka_security_protocol": protocol,
        }
        path = certificates / f"{uuid4().hex}.toml"
        path.write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in (usual | chosen).items()))
        return path

    return write


async def failures(file):
    findings = await examine(load_settings(file), shipped("migrations"))
    return {each.subject: each.text for each in findings if each.level == "failed"}


@pytest.mark.parametrize(
    ("protocol", "chosen"),
    [
        ("SSL", TRUST | CERTIFICATE),
        ("SASL_PLAINTEXT", PLAIN),
        ("SASL_PLAINTEXT", SCRAM | {"kafka_sasl_mechanism": "SCRAM-SHA-256"}),
        ("SASL_SSL", TRUST | PLAIN),
        ("SASL_SSL", TRUST | SCRAM | {"kafka_sasl_mechanism": "SCRAM-SHA-512"}),
    ],
)
async def test_each_way_of_logging_in_works(settings_file, protocol, chosen):
    assert await failures(settings_file(protocol, **chosen)) == {}


@pytest.mark.parametrize(
    ("protocol", "chosen", "cause"),
    [
        ("SASL_SSL", TRUST | PLAIN | {"kafka_password": "mistyped"}, "refused the login"),
        (
            "SASL_PLAINTEXT",
            SCRAM | {"kafka_sasl_mechanism": "SCRAM-SHA-256", "kafka_password": "mistyped"},
            "refused the login",
        ),
        ("SASL_SSL", PLAIN | {"kafka_ca_file": "other-ca.pem"}, "is not trusted"),
        ("SSL", TRUST, "client certificate"),
        ("SASL_SSL", {"kafka_security_protocol": "PLAINTEXT"}, "Does it speak PLAINTEXT"),
    ],
)
async def test_a_failed_connection_to_kafka_is_explained(settings_file, protocol, chosen, cause):
    assert cause in (await failures(settings_file(protocol, **chosen)))["kafka"]


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("/ca.pem", "/other-ca.pem", "certificate verify failed"),
        ("verify-full", "disable", "no encryption"),
        ("/ca.pem", "/absent.pem", "absent.pem: No such file"),
        ("sslmode=", "channel_binding=require&sslmode=", "channel_binding=require, which"),
        ("sslmode=", "pgbouncer=true&sslmode=", 'unrecognized configuration parameter "pgbouncer"'),
        (PASSWORD, "mistyped", "password authentication failed"),
    ],
)
def test_a_postgres_that_cannot_be_used_ends_the_start(settings_file, tls_url, right, wrong, cause):
    file = settings_file("PLAINTEXT", database_url=tls_url.replace(right, wrong))
    result = dryend("run", "--settings", file, "--http-port=0")
    assert result.returncode == 2 and cause in result.stderr
    assert PASSWORD not in result.stderr and "mistyped" not in result.stderr


async def test_the_url_of_a_hosted_database_is_honoured(tls_url, certificates, monkeypatch):
    hosted = tls_url.partition("?")[0] + (
        "?sslrootcert=system&connect_timeout=3&keepalives=1&keepalives_idle=31"
        "&gssencmode=disable&channel_binding=prefer&application_name=mill"
    )
    monkeypatch.setenv("SSL_CERT_FILE", str(certificates / "ca.pem"))
    connection = await open_connection(hosted)
    link = connection._transport.get_extra_info("socket")
    assert link.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
    assert link.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE) == 31
    assert await connection.fetchval("SHOW application_name") == "mill"
    await connection.close()
    monkeypatch.setenv("SSL_CERT_FILE", str(certificates / "other-ca.pem"))
    with pytest.raises(ssl.SSLCertVerificationError):
        await open_connection(hosted)


def test_it_names_the_topics_it_may_not_create_and_runs_on_the_least_rights(
    settings_file, kafka, tmp_path
):
    file = settings_file("SASL_SSL", **TRUST | PLAIN | {"kafka_username": "limited"})
    admin = acl.AdminClient({"bootstrap.servers": kafka.address})
    topics = [stream.topic("dryend") for stream in Stream]
    refused = dryend("run", "--settings", file, "--http-port=0")
    assert refused.returncode == 2 and ", ".join(sorted(topics)) in refused.stderr
    assert dryend("doctor", "--settings", file).returncode == 1

    def grant(operation, names, kind="TOPIC"):
        rules = [
            acl.AclBinding(kind, x, "LITERAL", "User:limited", "*", operation, "ALLOW")
            for x in names
        ]
        for future in admin.create_acls(rules).values():
            future.result()

    def doctor_fails():
        result = dryend("doctor", "--settings", file)
        failed = [line for line in result.stdout.splitlines() if line.startswith("failed")]
        assert result.returncode == bool(failed) and "with TLS" in result.stdout
        return "\n".join(failed)

    for future in admin.create_topics([acl.NewTopic(topic, 1) for topic in topics]).values():
        future.result()
    inputs, outputs = ([stream.topic("dryend") for stream in kind] for kind in (INPUTS, OUTPUTS))
    grant("DESCRIBE", topics)
    lacking = doctor_fails()
    for need in (
        "Read on dryend.",
        "to publish",
        "for the board",
        "group dryend",
        "DescribeConfigs",
    ):
        assert need in lacking
    grant("READ", ["dryend"], "GROUP")
    grant("READ", set(topics) - {"dryend.production"})
    grant("WRITE", outputs)
    grant("DESCRIBE_CONFIGS", topics)
    lacking = doctor_fails().splitlines()
    assert len(lacking) == 2 and lacking[0].endswith("Read on dryend.production")
    assert "Write on dryend.inventory, dryend.orders, dryend.production" in lacking[1]

    with started(tmp_path, "--settings", file, "--log-level=debug") as daemon:
        eventually(lambda: checks(daemon).get("ingest") == "may not read dryend.production")
        with closing(Client(kafka.address, "dryend")) as client:
            client.stock_up("one")
            client.send("order.placed", order("one", "A"))
            eventually(lambda: client.scheduled("one") == {"A"})
        assert metric(daemon, "lag_records") == 0

        site = Site(daemon, None, None, None)
        refused = site.post("order.placed", order("one", "B"))
        assert refused.status_code == 503 and "right to write to dryend.orders" in refused.text
        grant("WRITE", inputs)
        grant("READ", ["dryend.production"])
        eventually(lambda: site.post("corrugator.resumed", {"plant": "one"}).json().get("applied"))
        assert doctor_fails() == ""

        kafka.kill()
        eventually(lambda: checks(daemon)["kafka"] != "ok")
        assert (get(daemon, "/readyz")[0], get(daemon, "/healthz")[0]) == (503, 200)
        kafka.start()
        eventually(daemon.ready)
    assert PASSWORD not in daemon.log.read_text()
