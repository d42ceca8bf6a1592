"""Events, duplicates, reorderings and clock steps against the planning core."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from dryend.model.reports import Completion, PullReport, Stoppage
from dryend.planning.propose import propose
from dryend.solver.stop import IterationLimit
from tests.books import order, rolls_for, small_plant
from tests.planning.floor import MONDAY, Floor

NAMES = st.sampled_from("ABCDEFGHIJ")
PICK = st.integers(0, 999)
RANK = {"planned": 0, "frozen": 1, "running": 2, "done": 3}


class Plant(RuleBasedStateMachine):
    """It knows only what it sent and what was published, apart from the rolls promised."""

    @initialize(progress=st.sampled_from(["events", "clock"]), length=st.sampled_from([1500, 9000]))
    def open(self, progress, length):
        plant = small_plant(planning={"progress": progress, "optional_days": 2})
        rolls = [replace(x, measured=MONDAY) for x in rolls_for(plant, length)]
        self.floor = Floor(plant, rolls, now=MONDAY + timedelta(hours=13))
        self.ever, self.proposals, self.before, self.revisions = {}, [], {}, {}
        self.floor.place(*(order(name, 300 + 90 * n, 1500) for n, name in enumerate("ABCDEF")))

    def step(self, proposal=None):
        self.floor.revise(proposal)

    def among(self, items, pick):
        return list(items)[pick % len(items)]

    @rule(
        name=NAMES,
        width=st.sampled_from([300, 490, 780, 1200]),
        quantity=st.sampled_from([60, 900, 2500]),
        grade=st.sampled_from(["light", "heavy", "white"]),
        hours=st.sampled_from([None, -5, 0.5, 20, 50, 200]),
        rush=st.booleans(),
    )
    def place(self, name, width, quantity, grade, hours, rush):
        due = hours and self.floor.now + timedelta(hours=hours)
        self.floor.place(order(name, width, quantity, grade, due=due, rush=rush and hours is None))

    @rule(name=NAMES)
    def cancel(self, name):
        self.floor.cancel(name)

    @precondition(lambda self: self.floor.decision.task)
    @rule(at_once=st.booleans())
    def solve(self, at_once):
        self.proposals.append(propose(self.floor.decision.task, IterationLimit(60)))
        if at_once:
            self.step(self.proposals[-1])

    @precondition(lambda self: self.proposals)
    @rule(pick=PICK)
    def hear_any_proposal(self, pick):
        self.step(self.among(self.proposals, pick))

    @rule(minutes=st.sampled_from([0.2, 4, 25, 200, 1500]))
    def let_time_pass(self, minutes):
        self.floor.now += timedelta(minutes=minutes)
        self.step()

    @precondition(lambda self: self.ever)
    @rule(pick=PICK, done=st.booleans(), short=st.booleans(), any_run=st.booleans())
    def report_a_run(self, pick, done, short, any_run):
        pending = [x for x in self.floor.runs if x.state != "done"]
        run = self.among(self.ever.values(), pick) if any_run or not pending else pending[0]
        facts, cut = self.floor.facts, run.run.cuts[0]
        if not done:
            facts.starts.setdefault(run.run_id, self.floor.now)
        else:
            good = {cut.order_id: cut.blanks // 2} if short else {}
            facts.completions.setdefault(run.run_id, Completion(self.floor.now, good))
        self.step()

    @precondition(lambda self: self.floor.pulls)
    @rule(pick=PICK, delivered=st.booleans())
    def report_a_pull(self, pick, delivered):
        self.floor.facts.pulls[self.among(self.floor.pulls, pick)] = PullReport(
            self.floor.now, delivered
        )
        self.step()

    @precondition(lambda self: self.floor.open_pulls)
    @rule(pick=PICK, length=st.sampled_from([0, 200, 4000]))
    def measure_a_pulled_roll(self, pick, length):
        self.floor.measure(self.among(self.floor.open_pulls, pick).roll_ids[0], length)

    @rule(stop=st.booleans())
    def stop_or_resume(self, stop):
        if stop:
            self.floor.facts.stopped = Stoppage(self.floor.now)
        else:
            self.floor.facts.resumed = self.floor.now
        self.step()

    @invariant()
    def the_rules_hold(self):
        floor = self.floor
        runs = {x.run_id: x for x in floor.runs}
        assert len(runs) == len(floor.runs)
        self.revisions_rise()
        self.commitments_stand(runs)
        self.each_order_is_made_once()
        self.pulls_match_runs(runs)
        self.no_roll_is_overpromised()
        self.ever, self.before = self.ever | runs, runs
        assert floor.decision.wake_at > floor.now
        # A duplicate leaves the facts as they are, so it neither adds nor withdraws anything.
        again = floor.revise()
        assert not any(x.added_run_ids or x.removed_run_ids for x in again.schedules)
        assert all(pull.live for pull in again.pulls)

    def revisions_rise(self):
        decision = self.floor.decision
        for key, subject in (
            *((x.day, x) for x in decision.schedules),
            *((x.pull_id, x) for x in decision.pulls),
            *((x.order_id, x) for x in decision.statuses),
        ):
            assert subject.revision > self.revisions.get(key, 0)
            self.revisions[key] = subject.revision

    def commitments_stand(self, runs):
        floor = self.floor
        causes = {cause.kind for x in floor.decision.schedules for cause in x.causes}
        for run_id, old in self.before.items():
            if run_id in runs:
                assert runs[run_id].run == old.run
                assert RANK[runs[run_id].state] >= RANK[old.state]
            elif old.state != "planned":
                assert old.state == "frozen"
                assert causes & {"order_cancelled", "paper_missing", "dropped_run_started"}

    def each_order_is_made_once(self):
        """Planned blanks make up what finished and committed runs leave short, and no more."""
        floor = self.floor
        for name, wanted in floor.facts.orders.items():
            state, own = floor.statuses[name].state, floor.runs_of(name)
            blanks = sum(
                c.blanks
                for x in own
                if x.state == "planned"
                for c in x.run.cuts
                if c.order_id == name
            )
            if wanted is None:
                assert (state, blanks) == ("cancelled", 0)
                assert all(x.state != "frozen" for x in own)
                continue
            least, most = floor.plant.quantities(wanted)
            made = floor.statuses[name].blanks_made
            assert blanks < max(0, most - made) + 6
            assert state != "done" or (made >= least and blanks == 0)
            if state in ("unscheduled", "waiting"):
                assert floor.statuses[name].reason and not blanks
            elif state != "done":
                coming = sum(
                    c.blanks
                    for x in own
                    if x.state != "done"
                    for c in x.run.cuts
                    if c.order_id == name
                )
                assert made + coming >= least or any(x.state == "running" for x in own)

    def pulls_match_runs(self, runs):
        live = [pull for pull in self.floor.pulls.values() if pull.live]
        needs = Counter((run_id, pull.stand) for pull in live for run_id in pull.run_ids)
        assert all(run_id in runs for pull in self.floor.open_pulls for run_id in pull.run_ids)
        for run in runs.values():
            counts = [needs[run.run_id, stand] for stand in (1, 2, 3)]
            assert counts == [1, 1, 1] if run.state == "frozen" else max(counts) <= 1

    def no_roll_is_overpromised(self):
        floor, promised = self.floor, Counter()
        for run in (x for entry in floor.ledger.entries.values() for x in entry.runs):
            if run.state in ("planned", "frozen"):
                assert len({x.roll_id for x in run.draws}) == len(run.draws) >= 3
                promised.update({x.roll_id: x.length for x in run.draws})
        for name, length in promised.items():
            history = floor.ledger.rolls.get(name)
            used = sum(x for _, x in history.used) if history else 0
            assert length <= floor.facts.rolls[name].length - used + 0.01
            assert not (history and history.rejected)


TestPlant = Plant.TestCase
TestPlant.settings = settings(max_examples=40, stateful_step_count=50)
