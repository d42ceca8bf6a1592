"""TLS, logins and rights, against real servers."""

import json
from contextlib import closing
from uuid import uuid4

import pytest
from confluent_kafka import admin as acl
from service.monitor import checks, get, metric
from service.rig import Client, dryend, eventually, order, plant_file, running

from dryend.events.streams import INPUTS, OUTPUTS, Stream
from dryend.files.shipped import shipped
from dryend.service.monitoring.doctor import examine
from dryend.service.settings import load_settings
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
        (PASSWORD, "mistyped", "password authentication failed"),
    ],
)
def test_a_postgres_that_cannot_be_used_ends_the_start(settings_file, tls_url, right, wrong, cause):
    file = settings_file("PLAINTEXT", database_url=tls_url.replace(right, wrong))
    result = dryend("run", "--settings", file, "--http-port=0")
    assert result.returncode == 2 and cause in result.stderr
    assert PASSWORD not in result.stderr and "mistyped" not in result.stderr


def test_it_names_the_topics_it_may_not_create_and_runs_on_the_least_rights(
    settings_file, kafka, tmp_path
):
    file = settings_file("SASL_SSL", **TRUST | PLAIN | {"kafka_username": "limited"})
    admin = acl.AdminClient({"bootstrap.servers": kafka.address})
    topics = [stream.topic("dryend") for stream in Stream]
    refused = dryend("run", "--settings", file, "--http-port=0")
    assert refused.returncode == 2 and ", ".join(sorted(topics)) in refused.stderr
    assert dryend("doctor", "--settings", file).returncode == 1

    rights = [("GROUP", "dryend", "READ")]
    rights += [("TOPIC", stream.topic("dryend"), "READ") for stream in (*INPUTS, *OUTPUTS)]
    rights += [("TOPIC", stream.topic("dryend"), "WRITE") for stream in OUTPUTS]
    bindings = [
        acl.AclBinding(kind, name, "LITERAL", "User:limited", "*", operation, "ALLOW")
        for kind, name, operation in rights
    ]
    made = admin.create_topics([acl.NewTopic(topic, 1) for topic in topics])
    for future in (made | admin.create_acls(bindings)).values():
        future.result()
    assert "with TLS" in dryend("doctor", "--settings", file).stdout
    with running(tmp_path, "--settings", file, "--log-level=debug") as daemon:
        with closing(Client(kafka.address, "dryend")) as client:
            client.stock_up("one")
            client.send("order.placed", order("one", "A"))
            eventually(lambda: client.scheduled("one") == {"A"})
        assert metric(daemon, "lag_records") == 0

        kafka.kill()
        eventually(lambda: checks(daemon)["kafka"] != "ok")
        assert (get(daemon, "/readyz")[0], get(daemon, "/healthz")[0]) == (503, 200)
        kafka.start()
        eventually(daemon.ready)
    assert PASSWORD not in daemon.log.read_text()
