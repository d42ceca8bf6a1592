"""The plants' side: an ERP, a warehouse and a floor that send numbered events and remember them."""

import json
import threading
import time
from collections import Counter
from datetime import UTC, datetime
from itertools import count

from confluent_kafka import Producer
from faults.history import History, most_blanks
from faults.servers import QUIET, reader
from faults.steering import choose_step

from dryend.events.catalogue import INPUT_TYPES
from dryend.events.reports import Report
from dryend.events.streams import COMPACTED

TOPICS = [stream.topic("dryend") for stream in COMPACTED]
PAPERS = ("TL125", "FL100", "KL140", "WT140")
WIDTHS = (2200, 2500)
OPEN_ORDERS = 14
STEP_SECONDS = 0.2


class Traffic:
    """All events about one order carry one time, so one applied twice would undo a later one.

    At any time one plant is steered while its corrugator stands, and the other makes its runs.
    """

    def __init__(self, address, plants, random):
        self.address, self.plants, self.random = address, plants, random
        self.history = History()
        self.grades = ["B-light", "B-kraft", "B-white"]
        self.flowing = False
        self.injected = set()
        """The topic, partition, offset and revision of each stale write."""
        self._steered = plants[0]
        self._to_take_back = []
        self.lock = threading.RLock()
        self._numbers = count(1)
        self._time = datetime.now(UTC).isoformat()
        self._sent, self._made, self._errors, self._schedules = [], Counter(), [], {}
        self._producer = self._subscriber = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._flow, daemon=True)

    def start(self):
        self.connect()
        for plant in self.plants:
            for paper in PAPERS:
                for width in WIDTHS:
                    for place in range(4):
                        self._measure(plant, paper, width, place)
        self._thread.start()

    def connect(self):
        """Again after topics are made anew."""
        with self.lock:
            self._disconnect()
            self._subscriber = reader(self.address, TOPICS)
            settings = {"enable.idempotence": True, "message.max.bytes": 2 << 20}
            settings["allow.auto.create.topics"] = False  # Any that appears is a daemon's doing.
            self._producer = Producer({"bootstrap.servers": self.address} | QUIET | settings)

    def close(self):
        self._ended.set()
        if self._thread.is_alive():
            self._thread.join()
        self._disconnect()

    def flow(self):
        """The plants change parts. All is settled, so the floor knows which runs are frozen."""
        with self.lock:
            if not self.flowing:
                self._steered = next(x for x in self.plants if x != self._steered)
            self.flowing = True

    def rest(self):
        with self.lock:
            self.flowing = False
            self._take_back(float("inf"))
            assert self._producer.flush(120) == 0 and not self._errors, self._errors
        assert self._thread.is_alive()

    def produce(self, topic, value, key, *, stale=False, **options):
        def delivered(error, message):
            self._errors += [error] * bool(error)
            if stale:
                revision = json.loads(value)["data"]["revision"]
                self.injected.add((topic, message.partition(), message.offset(), revision))

        with self.lock:
            self._producer.produce(topic, value, key, on_delivery=delivered, **options)

    def send_garbage(self, size):
        with self.lock:
            mark = f"garbage {next(self._numbers)} ".encode()
            self.history.garbage.add(mark)
            self.produce("dryend.orders", mark.ljust(size, b"\xff"), mark)

    def send_with_header(self, name):
        with self.lock:
            self.place(self.random.choice(self.plants), headers=[(name, b"x")])

    def place(self, plant, **options):
        with self.lock:
            order = {
                "order_id": f"O{next(self._numbers)}",
                "grade": self.random.choice(self.grades),
                "width": self.random.randrange(350, 1000),
                "length": self.random.randrange(800, 1600),
                "quantity": self.random.randrange(1500, 4000),
                "rush": self.random.random() < 0.25,
            }
            self._order("placed", plant, order, **options)
        return order["order_id"]

    def _disconnect(self):
        if self._subscriber:
            self._subscriber.close()
            self._subscriber = None

    def _flow(self):
        while not self._ended.wait(STEP_SECONDS):
            with self.lock:
                self._producer.poll(0)
                for message in self._subscriber.consume(10_000, 0):
                    if not message.error() and (data := self.history.hear(message)[1]):
                        known = self._schedules.get(data["plant"], {"revision": 0})
                        if data.get("runs") and data["revision"] > known["revision"]:
                            self._schedules[data["plant"]] = data
                if self.flowing:
                    self._take_back(time.monotonic())
                    self._step(self.random.choice(self.plants))

    def _step(self, plant):
        random, luck = self.random, self.random.random()
        own = [x for (name, _), x in self.history.orders.items() if name == plant and x]
        unmade = [x for x in own if self._made[x["order_id"]] < x["quantity"]]
        usable = [x for x in unmade if x["grade"] in self.grades]
        if luck < 0.15:
            self.produce(*random.choice(self._sent[-60:]))
        elif luck < 0.25:
            self._measure(plant, random.choice(PAPERS), random.choice(WIDTHS), random.randrange(4))
        elif luck < 0.5 and plant == self._steered:
            self._steer(plant, usable)
        elif luck < 0.33:
            self._complete(plant)
        elif luck < 0.36:
            self._count(plant)
        elif luck < 0.7 and usable:
            order = random.choice(usable)
            self._order("amended", plant, order | {"quantity": order["quantity"] + 100})
        elif len(unmade) < OPEN_ORDERS:
            self.place(plant)
        else:
            name = random.choice(unmade)["order_id"]
            self.history.orders[plant, name] = None
            self._send("order.cancelled", plant, name, {"order_id": name}, self._time)

    def _order(self, kind, plant, order, **options):
        self.history.orders[plant, order["order_id"]] = order
        self._send(f"order.{kind}", plant, order["order_id"], order, self._time, **options)

    def _measure(self, plant, paper, width, place):
        name = f"{paper}-{width}-{place}"
        roll = {"roll_id": name, "paper": paper, "width": width, "length": 30_000}
        self._send("roll.updated", plant, name, roll)

    def _complete(self, plant):
        """The next frozen run, unless the floor can see that it has made those blanks already."""
        runs = self._schedules.get(plant, {"runs": ()})["runs"]
        waiting = (x for x in runs if (plant, x["run_id"]) not in self.history.completed)
        run = next(waiting, None)
        if not run or run["state"] != "frozen" or run["grade"] not in self.grades:
            return
        for cut in run["cuts"]:
            order = self.history.orders[plant, cut["order_id"]]
            if not order or self._made[cut["order_id"]] + cut["blanks"] > most_blanks(order):
                return
        self._made.update({cut["order_id"]: cut["blanks"] for cut in run["cuts"]})
        self.history.completed[plant, run["run_id"]] = run
        for kind in ("run.started", "run.completed"):
            self._send(kind, plant, run["run_id"], {"run_id": run["run_id"]})

    def _count(self, plant):
        """A few blanks fewer than planned, which the allowance for spoilage covers."""
        if made := [run for (name, _), run in self.history.completed.items() if name == plant]:
            run, spoilt = self.random.choice(made[-5:]), self.random.randrange(3)
            good = {cut["order_id"]: max(0, cut["blanks"] - spoilt) for cut in run["cuts"]}
            name = run["run_id"]
            self.history.counts[plant, name] = good
            self._send("run.counted", plant, name, {"run_id": name, "good_blanks": good})

    def _steer(self, plant, orders):
        runs = self._schedules.get(plant, {"runs": ()})["runs"]
        runs = [run for run in runs if (plant, run["run_id"]) not in self.history.completed]
        step = choose_step(self.random, next(self._numbers), runs, orders)
        key = next(iter(step.data.values()))
        self._send(step.kind, plant, key, step.data)
        if step.taking_back:
            due = time.monotonic() + self.random.uniform(0.5, 8)
            self._to_take_back.append((due, (step.taking_back, plant, key, step.data)))

    def _take_back(self, now):
        for due, event in self._to_take_back:
            if due <= now:
                self._send(*event)
        self._to_take_back = [(due, event) for due, event in self._to_take_back if due > now]

    def _send(self, kind, plant, key, data, moment=None, **options):
        event = {"specversion": "1.0", "id": str(next(self._numbers)), "source": "plant"}
        event |= {"type": f"dryend.{kind}", "time": moment or datetime.now(UTC).isoformat()}
        model = INPUT_TYPES[event["type"]]
        topic = model.stream.topic("dryend")
        if issubclass(model, Report):
            self.history.reports[plant, model.kind, key] = model.type
        self.history.kinds[kind] += 1
        self._sent.append((topic, json.dumps(event | {"data": data | {"plant": plant}}), key))
        self.history.events += 1
        self.produce(*self._sent[-1], **options)
