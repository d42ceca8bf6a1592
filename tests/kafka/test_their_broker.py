"""A broker with Kafka's own defaults, and what other programs leave on it."""

import json
import socket
import subprocess
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import pytest
from confluent_kafka import Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic
from faults.servers import topic_setups
from service.monitor import get, metric
from service.rig import Client, eventually, order, plant_file, running
from store.databases import query
from web.site import Site, event

from dryend.events.streams import COMPACTED
from dryend.service.kafka.batches import HEADER_LAYOUT, Header
from tests.kafka.cluster import Kafka, java

ERP = Path(__file__).with_name("Erp.java")
CODECS = ("none", "gzip", "snappy", "lz4", "zstd")
CLEANED_AT_ONCE = {
    "cleanup.policy": "compact",
    "segment.ms": "100",
    "delete.retention.ms": "100",
    "min.cleanable.dirty.ratio": "0.001",
}


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    defaults = {"auto.create.topics.enable": "true"}
    with Kafka(tmp_path_factory.mktemp("theirs"), properties=defaults) as kafka:
        yield kafka


@pytest.fixture
def site(kafka, database, tmp_path):
    prefix = f"test-{uuid4().hex[:8]}"

    @contextmanager
    def daemon(*flags, bootstrap=kafka.address):
        usual = ["--database-url", database, "--kafka-bootstrap", bootstrap]
        usual += ["--topic-prefix", prefix, "--plant", plant_file(tmp_path, "one")]
        with running(tmp_path, *usual, *flags) as started:
            yield started

    def send(value, *, codec="none", **options):
        producer = Producer({"bootstrap.servers": kafka.address, "compression.type": codec})
        producer.produce(f"{prefix}.orders", value, partition=0, **options)
        assert producer.flush(30) == 0

    return SimpleNamespace(
        daemon=daemon,
        send=send,
        prefix=prefix,
        topic=f"{prefix}.orders",
        segments=lambda: sorted((kafka.folder / "data" / f"{prefix}.orders-0").glob("*.log")),
        admin=AdminClient({"bootstrap.servers": kafka.address}),
        orders=lambda: {row["order_id"]: row for row in query(database, "SELECT * FROM orders")},
        letters=lambda: query(database, "SELECT * FROM dead_letters"),
    )


def placed(name, **more):
    return json.dumps(event("order.placed", order("one", name, **more)))


def done(futures):
    return [future.result() for future in futures.values()]


def has_empty_marker(segments):
    for segment in segments:
        log = segment.read_bytes() if segment.exists() else b""
        while len(log) >= HEADER_LAYOUT.size:
            header = Header.of(log)
            if header.attributes & 0b100000 and not header.records:
                return True
            log = log[12 + header.length :]
    return False


def test_a_transaction_marker_that_the_cleaner_has_emptied_is_passed_over(site, kafka):
    done(site.admin.create_topics([NewTopic(site.topic, 1, config=CLEANED_AT_ONCE)]))
    command = java(ERP, "transaction", kafka.address, site.topic, placed("overwritten"))
    subprocess.run(command, check=True, capture_output=True)
    eventually(lambda: site.send(placed("A"), key="key") or has_empty_marker(site.segments()))
    with site.daemon() as daemon:
        eventually(lambda: set(site.orders()) == {"A"})
        assert daemon.logged("wrong_cleanup_policy") and not site.letters()


def test_an_odd_header_costs_no_event_and_a_damaged_batch_only_its_own(site):
    site.send(placed("damaged"))
    for codec in CODECS:
        headers = [(b"tr\xe4ce", b"1"), ("empty", None)]
        site.send(placed(codec, remark="fragile " * 200), codec=codec, headers=headers)
    (segment,) = site.segments()
    with segment.open("r+b") as log:
        log.seek(segment.read_bytes().index(b"damaged"))
        log.write(b"D")
    with site.daemon():
        eventually(lambda: set(site.orders()) == set(CODECS))
    (letter,) = site.letters()
    assert "offsets 0 to 0 is damaged" in letter["cause"] and b"Damaged" in letter["value"]


def test_what_kafka_connect_writes_is_read(site, kafka):
    command = java(ERP, "connect", kafka.address, site.topic, placed("with"), placed("without"))
    subprocess.run(command, check=True, capture_output=True)
    with site.daemon():
        eventually(lambda: len(site.orders()) + len(site.letters()) == 3)
    assert site.letters() == [] and set(site.orders()) == {"with", "without", "1001"}
    row = site.orders()["1001"]
    assert (row["width"], row["quantity"], row["due_date"]) == (540.25, 2000, date(2030, 1, 7))
    assert row["received"] == datetime(2020, 1, 7, 8, 30, tzinfo=UTC)


def test_deleted_topics_come_back_as_they_were_and_lost_events_raise_an_alarm(site, kafka):
    outputs = [stream.topic(site.prefix) for stream in COMPACTED]
    with site.daemon() as daemon:
        site.send(placed("A"))
        eventually(site.orders)
        done(site.admin.delete_topics([*outputs, site.topic]))
        eventually(lambda: len(daemon.logged("topics_created")) > 1)
        setups = eventually(lambda: topic_setups(site.admin, outputs))
        assert set(setups.values()) == {(3, 1, "compact")}
        assert metric(daemon, "offsets_out_of_range_total") == 1

        # Now a sender is quicker than the daemon, and gets it made with one partition.
        eventually(lambda: topic_setups(site.admin, [site.topic]))
        site.send(placed("B"))
        eventually(lambda: "B" in site.orders())
        daemon.process.suspend()
        done(site.admin.delete_topics([site.topic]))
        site.send(placed("C"))
        daemon.process.resume()
        eventually(lambda: "lost partitions" in str(daemon.logged("offset_out_of_range")))
        eventually(lambda: "C" in site.orders())


def test_a_log_start_that_moves_past_pruned_messages_is_no_restore(site, kafka, database):
    statuses = f"{site.prefix}.order-status"
    done(
        site.admin.create_topics(
            [NewTopic(statuses, 1, config={"cleanup.policy": "compact,delete"})]
        )
    )
    with site.daemon(), closing(Client(kafka.address, site.prefix)) as client:
        for name in "AB":
            site.send(
                json.dumps(event("order.placed", order("one", name)) | {"time": "2020-01-01"})
            )
            eventually(lambda name=name: name in client.current("order.status", "one"))
    query(database, "DELETE FROM ledger WHERE part = 'statuses'")  # As when orders are retired.
    query(database, "UPDATE orders SET retired = 'unmade'")
    query(database, "UPDATE outbox SET created_at = '2020-01-01', sent_at = '2020-01-01'")
    with site.daemon() as daemon:
        eventually(lambda: daemon.logged("old_rows_deleted"))
        done(site.admin.delete_records([TopicPartition(statuses, 0, 1)]))
        eventually(lambda: daemon.logged("topics_emptied"))
        assert not daemon.logged("restore_noticed")


def test_a_silent_bootstrap_address_fails_no_probe_and_requests_open_no_connection(site, kafka):
    with socket.create_server(("127.0.0.1", 0), backlog=100) as silent:
        bootstrap = f"127.0.0.1:{silent.getsockname()[1]},{kafka.address}"
        silent.setblocking(False)

        def callers():
            count = 0
            try:
                while True:
                    held.append(silent.accept()[0])
                    count += 1
            except BlockingIOError:
                return count

        held = []
        with site.daemon(bootstrap=bootstrap) as daemon:
            board = Site(daemon, None, None, None)

            def use():
                assert board.post("order.placed", order("one", uuid4().hex)).status_code == 202
                assert get(daemon, "/readyz")[0] == 200
                assert metric(daemon, "lag_records") is not None

            eventually(lambda: daemon.logged("planning"))
            use()
            assert callers()
            for _ in range(12):
                use()
            assert callers() == 0
        for caller in held:
            caller.close()
