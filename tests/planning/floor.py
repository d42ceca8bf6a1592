"""A plant on a test's clock, with a subscriber's view of what planning publishes."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from dryend.model.days import day_of
from dryend.model.plan import order_ids
from dryend.model.reports import Completion, HoursChange, PullReport, Stoppage
from dryend.model.steering import Move
from dryend.planning.optimise.propose import propose
from dryend.planning.revise import revise
from dryend.planning.rush_round import rush_round
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.trial import Trial
from dryend.solver.stop import IterationLimit
from tests.books import rolls_for, small_plant

MONDAY = datetime(2030, 1, 7, 8, tzinfo=UTC)


class Floor:
    def __init__(self, plant=None, rolls=None, now=MONDAY):
        self.plant = plant or small_plant()
        rolls = rolls_for(self.plant) if rolls is None else rolls
        self.facts = Facts(rolls={roll.roll_id: roll for roll in rolls})
        self.plan_state, self.now = PlanState(), now
        self.schedules, self.pulls, self.statuses = {}, {}, {}
        self.decision = None

    def revise(self, proposal=None):
        return self.take(revise(self.plant, self.facts, self.plan_state, self.now, proposal))

    def take(self, decision):
        self.decision = decision
        self.plan_state = self.decision.plan_state
        self.schedules |= {x.day: x for x in self.decision.schedules}
        self.pulls |= {x.pull_id: x for x in self.decision.pulls}
        self.statuses |= {x.order_id: x for x in self.decision.statuses}
        return self.decision

    def place(self, *orders):
        self.facts.orders |= {order.order_id: order for order in orders}
        return self.revise()

    def short_round(self, order):
        """Its decision, not yet taken."""
        self.facts.orders[order.order_id] = order
        arguments = self.plant, self.facts, self.plan_state, self.today, order.order_id, self.now
        return rush_round(*arguments)

    def cancel(self, order_id):
        self.facts.orders[order_id] = None
        return self.revise()

    def start(self, run, ago=0):
        self.facts.starts[run.run_id] = self.now - timedelta(minutes=ago)
        self.facts.starts_taken_back.pop(run.run_id, None)
        return self.revise()

    def complete(self, run, ago=0, **good_blanks):
        self.facts.completions[run.run_id] = Completion(
            self.now - timedelta(minutes=ago), good_blanks
        )
        self.facts.reopened.pop(run.run_id, None)
        return self.revise()

    def take_back(self, run):
        self.facts.starts.pop(run.run_id, None)
        self.facts.starts_taken_back[run.run_id] = self.now
        return self.revise()

    def stop(self, ago=0, until=None):
        time = self.now - timedelta(minutes=ago)
        self.facts.stops[time] = Stoppage(time, until)
        return self.revise()

    def resume(self):
        self.facts.resumptions.add(self.now)
        return self.revise()

    def change_hours(self, start, end, *, working):
        self.facts.hours[str(start)] = HoursChange(self.now, start, end, working)
        return self.revise()

    def reopen(self, run):
        del self.facts.completions[run.run_id]
        self.facts.reopened[run.run_id] = self.now
        return self.revise()

    def count(self, run, **good_blanks):
        self.facts.counts[run.run_id] = Completion(self.tick(), good_blanks)
        return self.revise()

    def move(self, *order_ids, after=None, keep=True):
        """Orders name the elements that they are in."""
        runs = tuple(self.runs_of(name)[0].run_id for name in order_ids)
        anchor = after and self.runs_of(after)[0].run_id
        self.facts.moves[runs[0]] = self.tick(), Move(runs, anchor, keep)
        return self.revise()

    def build(self, pattern, name="P"):
        """None drops it."""
        self.facts.patterns[name] = self.tick(), pattern
        return self.revise()

    def tick(self):
        self.now += timedelta(milliseconds=1)
        return self.now

    @property
    def standing(self):
        return Trial(self.plant, self.facts, self.plan_state, self.now)

    def unfreeze(self, order_id):
        self.facts.unfrozen[order_id] = self.now
        return self.revise()

    def report(self, pull, *, delivered, ago=0, **more):
        time = self.now - timedelta(minutes=ago)
        self.facts.pulls[pull.pull_id] = PullReport(time, delivered, **more)
        return self.revise()

    def measure(self, roll_id, length, ago=0):
        measured = self.now - timedelta(minutes=ago)
        self.facts.rolls[roll_id] = replace(
            self.facts.rolls[roll_id], length=length, measured=measured
        )
        return self.revise()

    def proposal(self):
        return propose(self.decision.task, IterationLimit(400))

    def solve(self):
        for _ in range(8):
            if not self.decision.task:
                return
            self.revise(self.proposal())
        raise AssertionError("the solver's work never ends")

    def wait(self, **span):
        """Lets time pass, planning whenever planning asked to be woken."""
        end = self.now + timedelta(**span)
        while self.now < end:
            assert self.decision.wake_at > self.now
            self.now = min(end, self.decision.wake_at)
            self.revise()

    def settle(self, *orders):
        self.place(*orders)
        self.solve()
        self.wait(seconds=self.plant.planning.settle_seconds)

    @property
    def runs(self):
        return [run for day in sorted(self.schedules) for run in self.schedules[day].runs]

    @property
    def today(self):
        return self.schedules[day_of(self.plant, self.now)]

    @property
    def order_ids(self):
        return order_ids(x.run for x in self.runs)

    def runs_of(self, order_id):
        return [x for x in self.runs if any(cut.order_id == order_id for cut in x.run.cuts)]

    @property
    def late(self):
        return {name for name, status in self.statuses.items() if status.late}

    @property
    def open_pulls(self):
        return [pull for pull in self.pulls.values() if pull.state == "requested"]
