"""What librdkafka and Kafka's own console producer send."""

import json
import subprocess
from contextlib import closing
from types import SimpleNamespace
from uuid import uuid4

import asyncpg
import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic
from service.monitor import metric
from service.rig import Client, dryend, eventually, order, plant_file, running
from store.databases import new_database, query

from tests.kafka.cluster import java

CODECS = ("none", "gzip", "snappy", "lz4", "zstd")


@pytest.fixture(scope="module")
def site(postgres, apache_kafka, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clients")
    prefix = f"test-{uuid4().hex[:8]}"
    flags = ["--kafka-bootstrap", apache_kafka, "--topic-prefix", prefix, "--topic-partitions=1"]
    with (
        new_database(postgres) as url,
        running(folder, *flags, "--database-url", url, "--plant", plant_file(folder, "one")) as it,
        closing(Client(apache_kafka, prefix)) as client,
    ):
        topic = f"{prefix}.orders"
        yield SimpleNamespace(daemon=it, client=client, url=url, topic=topic, kafka=apache_kafka)
        assert query(url, "SELECT cause FROM dead_letters") == []


def attributes():
    return {"specversion": "1.0", "id": uuid4().hex, "source": "erp", "type": "dryend.order.placed"}


def data(name):
    # librdkafka leaves a batch uncompressed unless that makes it smaller.
    return order("one", name, remark="fragile " * 200)


def structured(name):
    return json.dumps(attributes() | {"data": data(name)})


def known(site, start):
    return {name for name in site.client.current("order.status", "one") if name.startswith(start)}


@pytest.mark.parametrize("codec", CODECS)
def test_librdkafka_is_understood_in_both_modes(site, codec):
    producer = Producer({"bootstrap.servers": site.kafka, "compression.type": codec})
    headers = {f"ce_{name}": text for name, text in attributes().items()}
    producer.produce(site.topic, json.dumps(data(f"c-{codec}-binary")), headers=headers)
    headers = {"content-type": "application/cloudevents+json; charset=UTF-8"}
    producer.produce(site.topic, structured(f"c-{codec}-structured"), headers=headers)
    assert producer.flush(30) == 0
    eventually(lambda: len(known(site, f"c-{codec}-")) == 2)


@pytest.mark.parametrize("codec", CODECS)
def test_the_console_producer_is_understood_in_both_modes(site, codec):
    headers = ",".join(f"ce_{name}:{text}" for name, text in attributes().items())
    lines = [structured(f"j-{codec}-bare"), f"{headers}\t{json.dumps(data(f'j-{codec}-binary'))}"]
    command = java(
        "org.apache.kafka.tools.ConsoleProducer",
        *("--bootstrap-server", site.kafka, "--topic", site.topic, "--compression-codec", codec),
        *("--property", "parse.headers=true", "--property", "ignore.error=true"),
    )
    sent = subprocess.run(command, input="\n".join(lines), text=True, capture_output=True)
    assert sent.returncode == 0, sent.stderr
    eventually(lambda: len(known(site, f"j-{codec}-")) == 2)


async def test_the_lag_counts_what_waits_while_ingest_is_held_up(site):
    holder = await asyncpg.connect(site.url)
    await holder.execute("BEGIN; LOCK TABLE inbox")
    try:
        for n in range(5):
            site.client.send("order.placed", order("one", f"held-{n}"))
        site.client.flush()
        eventually(lambda: metric(site.daemon, "lag_records") == 5, seconds=8)
    finally:
        await holder.close()
    eventually(lambda: metric(site.daemon, "lag_records") == 0)


def test_a_tombstone_is_passed_over(site):
    site.client.send_bytes("orders", None)
    site.client.send("order.placed", order("one", "after-tombstone"))
    eventually(lambda: known(site, "after-tombstone"))
    assert metric(site.daemon, "dead_letters") == 0


def test_only_committed_transactions_take_effect(site):
    producer = Producer({"bootstrap.servers": site.kafka, "transactional.id": uuid4().hex})
    producer.init_transactions(60)
    for name, end in (
        ("tx-first", producer.commit_transaction),
        ("tx-aborted", producer.abort_transaction),
        ("tx-last", producer.commit_transaction),
    ):
        producer.begin_transaction()
        producer.produce(site.topic, structured(name))
        assert producer.flush(30) == 0  # Or an abort would only drop it from the client's queue.
        end(30)
    eventually(lambda: "tx-last" in known(site, "tx-"))
    stored = query(site.url, "SELECT order_id FROM orders WHERE order_id LIKE 'tx-%'")
    assert {name for (name,) in stored} == {"tx-first", "tx-last"}
    # A transaction's marker takes an offset, but is nothing to wait for.
    eventually(lambda: metric(site.daemon, "lag_records") == 0, seconds=20)


def test_the_doctor_warns_of_topics_that_would_lose_messages(apache_kafka, database, tmp_path):
    prefix = f"test-{uuid4().hex[:8]}"
    admin = AdminClient({"bootstrap.servers": apache_kafka})
    topics = [
        NewTopic(f"{prefix}.orders", 1, config={"cleanup.policy": "compact"}),
        NewTopic(f"{prefix}.schedules", 1),
    ]
    for creation in admin.create_topics(topics).values():
        creation.result()
    flags = ["--kafka-bootstrap", apache_kafka, "--topic-prefix", prefix]
    flags += ["--database-url", database, "--plant", plant_file(tmp_path, "one")]
    report = dryend("doctor", *flags).stdout
    assert f"{prefix}.orders has cleanup.policy=compact" in report
    assert f"{prefix}.schedules has cleanup.policy=delete" in report
