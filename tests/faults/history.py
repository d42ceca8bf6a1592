"""What was sent and heard, and the checks of the daemon's promise against it."""

import json
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from hashlib import sha256

from dryend.events.outputs import RunInSchedule
from dryend.model.order import Order
from dryend.model.rules import run_faults


@dataclass
class History:
    events: int = 0
    orders: dict = field(default_factory=dict)
    """By plant and id, as last sent. None if cancelled."""
    completed: dict = field(default_factory=dict)
    garbage: set = field(default_factory=set)
    heard: dict = field(default_factory=lambda: defaultdict(set))
    """By topic, key and revision, the digest of every content that was ever seen."""
    latest: deque = field(default_factory=lambda: deque(maxlen=200))
    """The topic, key and value of the last new messages."""
    kinds: Counter = field(default_factory=Counter)
    reports: dict = field(default_factory=dict)
    """By plant, kind and subject, the type of the last report or steering event."""
    counts: dict = field(default_factory=dict)
    """By plant and run, the corrected good blanks."""
    ever_done: set = field(default_factory=set)
    """The runs that any schedule has shown as done, if only by a slip."""
    revisions: dict = field(default_factory=dict)
    """By digest, which spares reading a message twice."""

    def hear(self, message):
        """Returns its revision, and its data if it is new."""
        topic, key, value = message.topic(), message.key().decode(), message.value()
        digest, data = sha256(value).digest(), None
        if digest not in self.revisions:
            data = json.loads(value)["data"]
            self.revisions[digest] = data["revision"]
            self.ever_done |= {x["run_id"] for x in data.get("runs", ()) if x["state"] == "done"}
            self.latest.append((topic, key, value))
        self.heard[topic, key, self.revisions[digest]].add(digest)
        return self.revisions[digest], data


@dataclass
class Outcome:
    """Where things stand once the plants have gone quiet."""

    plants: dict
    last: dict
    """By topic and key, the data that compaction would keep."""
    inbox: int
    quantities: dict
    """In Postgres, by plant and order. None if cancelled."""
    dead_letters: list
    reports: dict
    """In Postgres, as in the history."""

    def of(self, stream, plant):
        return [x for (t, _), x in self.last.items() if t.endswith(stream) and x["plant"] == plant]


def most_blanks(order):
    """With the example plant's spoilage and overrun, and the rest of a last chop."""
    return (1.02 * order["quantity"] + 21) * 1.08 + 7


def violations(history, outcome):
    found = [*_events(history, outcome), *_revisions(history, outcome)]
    for name, plant in outcome.plants.items():
        schedules = outcome.of("schedules", name)
        runs = {run["run_id"]: run for day in schedules for run in day["runs"]}
        found += _pulls(outcome.of("roll-pulls", name), runs, history.ever_done)
        found += _orders(plant, history, outcome, runs)
        found += _floor(name, history, runs)
    return found


def _events(history, outcome):
    if outcome.inbox != history.events:
        yield f"lost: {history.events} events were sent and {outcome.inbox} applied"
    for key, order in history.orders.items():
        stored, sent = outcome.quantities.get(key, "nothing"), order and order["quantity"]
        if stored != sent:
            yield f"lost or applied twice: {key} has {stored}, not {sent}"
    for key, sent in history.reports.items():
        stored = outcome.reports.get(key)
        if stored != sent and not (stored is None and key[1] == "pin"):  # It goes with its run.
            yield f"lost or applied twice: {key} is {stored}, not {sent}"
    for mark in history.garbage:
        if not any(letter.startswith(mark) for letter in outcome.dead_letters):
            yield f"no dead letter for {mark}"


def _revisions(history, outcome):
    newest = {}
    for (topic, key, revision), contents in history.heard.items():
        newest[topic, key] = max(revision, newest.get((topic, key), 0))
        if len(contents) > 1:
            yield f"two contents: revision {revision} of {key}"
    for key, revision in newest.items():
        if (last := outcome.last.get(key, {}).get("revision")) != revision:
            yield f"not the newest: {key} ends on {last}, not {revision}"


def _pulls(pulls, runs, ever_done):
    """A delivery is spent once its run is done, so a run that is reopened may be pulled again."""
    needs = Counter()
    for pull in pulls:
        if pull["state"] in ("requested", "delivered"):
            spent = ever_done if pull["state"] == "delivered" else ()
            needs.update(
                (x, pull["stand"]) for x in pull["run_ids"] if x in runs and x not in spent
            )
        if pull["state"] == "requested" and not runs.keys() >= set(pull["run_ids"]):
            yield f"pull for no run: {pull['pull_id']}"
    yield from (f"two live pulls for {need}" for need, pulls in needs.items() if pulls > 1)


def _orders(plant, history, outcome, runs):
    """Each order is made once, in full, by runs that the corrugator can do."""
    orders = {key: x for (name, key), x in history.orders.items() if name == plant.name}
    done = {key: x for (name, key), x in history.completed.items() if name == plant.name}
    statuses = {x["order_id"]: x for x in outcome.of("order-status", plant.name)}
    blanks = Counter()
    for key, run in (runs | done).items():
        blanks.update({cut["order_id"]: cut["blanks"] for cut in run["cuts"]})
        if key in done and runs.get(key, {"state": "done"})["state"] != "done":
            yield f"finished work is back: run {key}"
        elif key not in done and run["state"] != "done":
            yield from _run(plant, orders, run)
    for key, order in orders.items():
        state = statuses.get(key, {}).get("state")
        if state is None or (state == "cancelled") != (order is None):
            yield f"wrong status: {key} is {state}"
        elif order and order["grade"] not in plant.grades:
            if state not in ("unscheduled", "done"):
                yield f"wrong status: {key} is {state} on a grade that is gone"
        elif order and blanks[key] < order["quantity"]:
            yield f"short: {key} has {blanks[key]} of {order['quantity']}"
        elif order and blanks[key] > most_blanks(order):
            yield f"made twice: {key} has {blanks[key]} of {order['quantity']}"


def _floor(plant, history, runs):
    """Every slip has been taken back, so the schedule says just what the floor has made."""
    for key, run in runs.items():
        if run["state"] in ("running", "done") and (plant, key) not in history.completed:
            yield f"not taken back: run {key} of {plant} is {run['state']}"
        shown = {cut["order_id"]: cut.get("good_blanks") for cut in run["cuts"]}
        if shown != history.counts.get((plant, key), shown):
            yield f"count lost: run {key} has {shown}, not {history.counts[plant, key]}"


def _run(plant, orders, run):
    made = RunInSchedule(**run).run()
    cuts = made.cuts
    if not all(orders[cut.order_id] for cut in cuts):
        yield f"invalid run {run['run_id']}: it has a cancelled order"
        return
    # An order's quantity is checked over all its runs, so each is given just this run's share.
    lots = {x.order_id: Order(**orders[x.order_id]).for_blanks(x.blanks) for x in cuts}
    for fault in run_faults(plant, lots, [made]):
        yield f"invalid run {run['run_id']}: {fault}"
