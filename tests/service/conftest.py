"""DRYEND_TEST_KAFKA_BOOTSTRAP points this suite at another broker, such as Apache Kafka."""

import os
from uuid import uuid4

import pytest
from store.databases import database, postgres  # noqa: F401

from dryend.service.embedded.servers import embedded_broker, free_address


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    if address := os.environ.get("DRYEND_TEST_KAFKA_BOOTSTRAP"):
        yield address
        return
    with embedded_broker(tmp_path_factory.mktemp("broker"), free_address()) as address:
        yield address


@pytest.fixture
def prefix():
    return f"test-{uuid4().hex[:8]}"
