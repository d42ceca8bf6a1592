"""Tests that need Apache Kafka itself. They start one unless DRYEND_TEST_KAFKA_BOOTSTRAP is set."""

import os

import pytest
from store.databases import database, postgres  # noqa: F401

from tests.kafka.cluster import Kafka


@pytest.fixture(scope="session")
def apache_kafka(tmp_path_factory):
    if address := os.environ.get("DRYEND_TEST_KAFKA_BOOTSTRAP"):
        yield address
        return
    with Kafka(tmp_path_factory.mktemp("kafka")) as kafka:
        yield kafka.address
