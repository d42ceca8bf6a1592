"""What an operator uses: probes, metrics, logs, the doctor and dead letters."""

import json
import subprocess
import sys
from base64 import b64decode
from contextlib import closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from uuid import uuid4

import pytest
from service.monitor import checks, get, metric
from service.rig import EXAMPLE, Client, Daemon, dryend, eventually, order, plant_file, running
from store.databases import new_database, query

from dryend.model.errors import InputError
from dryend.service.embedded.servers import free_address
from dryend.service.kafka.security import security_options
from dryend.service.kafka.shared import SharedClients
from dryend.service.monitoring.health import STUCK_SECONDS, Health
from dryend.service.settings import load_settings
from dryend.service.workers.pool import SolverPool
from dryend.store.database import connect


@pytest.fixture(scope="module")
def site(postgres, broker, tmp_path_factory):
    folder = tmp_path_factory.mktemp("operated")
    prefix = f"test-{uuid4().hex[:8]}"
    with new_database(postgres) as url:
        flags = ["--database-url", url, "--kafka-bootstrap", broker, "--topic-prefix", prefix]
        flags += ["--plant", plant_file(folder, "one")]
        before = dryend("doctor", *flags), query(url, "SELECT to_regclass('alembic_version')")
        with (
            running(folder, *flags, "--topic-partitions=1") as daemon,
            closing(Client(broker, prefix)) as client,
        ):
            client.stock_up("one")
            client.flush()
            yield SimpleNamespace(
                daemon=daemon, client=client, url=url, flags=flags, before=before, prefix=prefix
            )


def test_the_doctor_says_what_a_first_start_will_do_and_leaves_it_undone(site):
    before, ((version_table,),) = site.before
    assert before.returncode == 0, before.stdout
    assert "will migrate" in before.stdout and f"{site.prefix}.roll-pulls" in before.stdout
    assert version_table is None and site.daemon.logged("topics_created")
    after = dryend("doctor", *site.flags)
    assert after.returncode == 0 and "all 7 exist" in after.stdout
    assert "up to date" in after.stdout and "will migrate" not in after.stdout


def test_the_doctor_reports_every_fault_at_once_and_no_password(tmp_path):
    url = f"postgresql://me:hunter/2@{free_address()}/db"
    flags = ["--database-url", url, "--kafka-bootstrap", free_address()]
    result = dryend("doctor", "--plant", tmp_path / "absent.toml", *flags)
    assert (result.returncode, result.stderr) == (1, "")
    found = [line.split()[:2] for line in result.stdout.splitlines()]
    assert found == [["failed", "plant"], ["failed", "postgres"], ["failed", "kafka"]]
    assert "%-encoded" in result.stdout and "hunter" not in result.stdout


def test_metrics_show_the_schedule_and_the_outbox(site):
    daemon, client = site.daemon, site.client
    client.send("order.placed", order("one", "late", due="2020-01-01T00:00:00Z"))
    client.send("order.placed", order("one", "wide", width=9000))
    client.flush()
    eventually(lambda: metric(daemon, "late_orders") == 1)
    eventually(lambda: metric(daemon, "unscheduled_orders") == 1)
    assert metric(daemon, "trim_percent") == pytest.approx(100 * 40 / 2200, abs=0.01)
    assert (metric(daemon, "lag_records"), metric(daemon, "lease_held")) == (0, 1)
    eventually(lambda: metric(daemon, "outbox_age_seconds") == 0)

    query(
        site.url,
        "INSERT INTO outbox (lease, stream, key, value, created_at) "
        "VALUES ('unserved', 'schedules', 'k', '', now() - interval '1 hour')",
    )
    assert metric(daemon, "outbox_age_seconds") >= 3600


def test_a_retried_event_keeps_its_time_and_takes_effect_once(site, tmp_path):
    client, database = site.client, ["--database-url", site.url]
    earlier = (datetime.now(UTC) - timedelta(hours=1)).replace(microsecond=0)
    new = {"grade": "B-new"}
    client.send("order.placed", order("one", "N", **new), id="n", time=earlier.isoformat())
    client.send("order.placed", order("one", "N", **new, quantity=7), id="n", binary=True)
    client.send("order.placed", order("one", "gone", **new), time=earlier.isoformat())
    client.send("order.cancelled", {"plant": "one", "order_id": "gone"})
    client.send("order.placed", order("one", "untimed", **new), binary=True)
    client.send_bytes("orders", b"\xff garbage")
    client.flush()
    eventually(lambda: metric(site.daemon, "dead_letters") == 5)
    ((sent_at,),) = query(site.url, "SELECT timestamp FROM dead_letters WHERE cause ~ 'untimed'")
    listed = dryend("dead-letters", "list", *database).stdout.splitlines()
    assert len(listed) == 5 and "unknown grade 'B-new'" in listed[0]

    plant = plant_file(tmp_path, "one")
    plant.write_text(plant.read_text().replace("B-kraft", "B-new"))
    retry = ["dead-letters", "retry", "--plant", plant, *database]
    first = listed[0].split()[0]
    assert dryend(*retry, first).stdout == "Accepted 1, still rejected 0.\n"
    assert "no dead letter has the id" in dryend(*retry, first).stderr
    rest = dryend(*retry, "--all")
    assert rest.returncode == 1 and rest.stdout.endswith("Accepted 3, still rejected 1.\n")

    orders = {row["order_id"]: row for row in query(site.url, "SELECT * FROM orders")}
    assert (orders["N"]["quantity"], orders["N"]["event_time"]) == (2000, earlier)
    assert orders["gone"]["cancelled"] and orders["untimed"]["event_time"] == sent_at
    eventually(lambda: "N" in client.current("order.status", "one"))
    left = json.loads(dryend("dead-letters", "list", "--format=json", *database).stdout)
    assert b64decode(left["original_base64"]) == b"\xff garbage"


def test_a_daemon_without_servers_is_healthy_but_not_ready_and_shows_no_password(tmp_path):
    url = f"postgresql://me:open-sesame@{free_address()}/db"
    flags = ["--database-url", url, "--kafka-bootstrap", free_address(), "--log-level=debug"]
    daemon = Daemon(tmp_path, "--plant", EXAMPLE / "plant.toml", *flags)
    try:
        found = eventually(lambda: checks(daemon))
        assert "ok" not in (found["postgres"], found["kafka"], found["ingest"])
        answers = [get(daemon, path) for path in ("/healthz", "/readyz", "/metrics")]
        assert [status for status, _ in answers] == [200, 503, 200]
        assert (metric(daemon, "server_up"), metric(daemon, "lag_records")) == (0, None)
    finally:
        daemon.process.terminate()
        daemon.process.wait(30)
    log = daemon.log.read_text()
    assert all({"event", "level", "timestamp"} <= json.loads(x).keys() for x in log.splitlines())
    assert daemon.logged("retrying") and "open-sesame" not in log + str(answers)


async def test_a_daemon_that_does_not_consume_though_its_servers_answer_is_unhealthy(site, broker):
    settings = load_settings(kafka_bootstrap=broker, topic_prefix=site.prefix)
    daemon = SimpleNamespace(settings=settings, engine=connect(site.url), ready=False)
    daemon.kafka, daemon.pool = SharedClients(settings), SolverPool()
    daemon.planners, daemon.denied_topics = {}, []
    now = 0
    health = Health(daemon, clock=lambda: now)
    assert not (await health.condition()).stuck
    now += STUCK_SECONDS + 1
    assert (await health.condition()).stuck
    daemon.ready = True
    condition = await health.condition()
    assert condition.ready and not condition.stuck
    await daemon.kafka.close()
    await daemon.engine.dispose()


@pytest.mark.parametrize("log_format", ["json", "text"])
def test_logs_mask_a_password_that_a_library_quotes(log_format):
    script = f"""if True:
        import logging, structlog
        from dryend.service.runtime.logs import configure_logs
        from dryend.service.settings import Settings
        url = "postgresql://me:open%2Fsesame@db/x"
        configure_logs(
            Settings(database_url=url, kafka_password='say "friend"', log_format="{log_format}")
        )
        logging.getLogger("library").error("tried %s and %s", url, "pg://u:abc@db?password=xyz")
        try:
            raise ValueError("open/sesame")
        except ValueError:
            structlog.get_logger("dryend").exception("failed", login=['say "friend"'])
    """
    log = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "tried postgresql://me:***@db/x" in log and "ValueError: ***" in log
    assert not [secret for secret in ("sesame", "friend", "abc", "xyz") if secret in log]


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"kafka_security_protocol": "SASL_SSL"}, "needs the settings kafka_username"),
        ({"kafka_password": "secret"}, "PLAINTEXT has none"),
        ({"kafka_ca_file": "ca.pem"}, "PLAINTEXT has no TLS"),
        ({"kafka_security_protocol": "SSL", "kafka_ca_file": "absent.pem"}, "absent.pem: No such"),
        ({"kafka_password": 12345678}, "^--kafka-password should be"),
    ],
)
def test_security_settings_that_cannot_work_are_refused(chosen, message):
    with pytest.raises(InputError, match=message):
        security_options(load_settings(**chosen))


def test_the_daemon_will_not_start_on_a_newer_schema(database):
    query(database, "CREATE TABLE alembic_version AS SELECT '9999' AS version_num")
    flags = ["--database-url", database, "--kafka-bootstrap", free_address(), "--http-port=0"]
    result = dryend("run", "--plant", EXAMPLE / "plant.toml", *flags)
    assert result.returncode == 2 and "(9999) is newer than this release" in result.stderr
