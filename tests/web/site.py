"""A real daemon, reached only over HTTP."""

from contextlib import contextmanager
from uuid import uuid4

import httpx
from service.rig import Client, eventually, order, plant_file, running
from store.databases import new_database


class Site:
    def __init__(self, daemon, database, broker, prefix, token=None):
        self.database, self.broker, self.prefix = database, broker, prefix
        self.daemon, self.url = daemon, f"http://{daemon.http}"
        headers = {"authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, trust_env=False, timeout=30)

    def post(self, kind, data, **query):
        return self.http.post("/api/events", json=event(kind, data), params=query)

    def send(self, kind, data):
        """On the topic, as another system would."""
        client = Client(self.broker, self.prefix)
        client.send(kind, data)
        client.flush()
        client.close()

    def get(self, plant, path):
        return self.http.get(f"/api/plants/{plant}/{path}").json()

    def runs(self, plant):
        return [run for day in self.get(plant, "schedules") for run in day["runs"]]

    def state(self, plant, order_id):
        return self.get(plant, f"orders/{order_id}").get("state")

    def open_day(self, plant, names="ABCDEF"):
        """Runs of over an hour in all, so that some stay unfrozen."""
        rolls = [
            {
                "plant": plant,
                "roll_id": f"{paper}-{n}",
                "paper": paper,
                "width": 2200,
                "length": 40_000,
            }
            for paper in ("TL125", "FL100")
            for n in range(5)
        ]
        events = [event("roll.updated", roll) for roll in rolls]
        events += [event("order.placed", order(plant, x, quantity=6000, width=1100)) for x in names]
        assert self.http.post("/api/events", json=events).status_code == 202
        eventually(lambda: len(self.runs(plant)) == len(names) and self.get(plant, "pulls"))


def event(kind, data):
    return {
        "specversion": "1.0",
        "id": uuid4().hex,
        "source": "erp",
        "type": f"dryend.{kind}",
        "data": data,
    }


@contextmanager
def serving(postgres, broker, folder, plants, *flags, token=None):
    prefix = f"test-{uuid4().hex[:8]}"
    kafka = ["--kafka-bootstrap", broker, "--topic-prefix", prefix]
    files = [f"--plant={plant_file(folder, name)}" for name in plants]
    with (
        new_database(postgres) as url,
        running(folder, "--database-url", url, *kafka, *files, *flags) as daemon,
    ):
        site = Site(daemon, url, broker, prefix, token)
        with site.http:
            yield site
