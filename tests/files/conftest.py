from dataclasses import replace

import pytest

from dryend.files.orders import scan_orders
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.files.source import Upload
from dryend.model.conventions import Conventions


@pytest.fixture(scope="session")
def plant():
    return load_plant(shipped("config") / "example" / "plant.toml")


@pytest.fixture
def scan(plant):
    """Reads orders from text or bytes, with these keys under [files]."""

    def scan(content, plant=plant, **files):
        content = content.encode() if isinstance(content, str) else content
        return scan_orders(Upload("orders", content), replace(plant, files=Conventions(**files)))

    return scan
