"""Events, duplicates, reorderings and clock steps against the planning core.

The invariants follow every round of planning and only read, so no fault gets a free repair.
"""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from dryend.model.changeovers import run_minutes
from dryend.model.days import day_of
from dryend.model.steering import Move, Pattern, PatternRun
from dryend.planning.optimise.propose import propose
from dryend.planning.rolls.stock import stock_lines
from dryend.planning.state.records import DRIFT
from dryend.solver.stop import IterationLimit
from tests.books import order, papered_plant, rolls_for, small_plant
from tests.planning.floor import MONDAY, Floor

NAMES = st.sampled_from("ABCDEFGHIJ")
PICK = st.integers(0, 999)
RANK = {"planned": 0, "frozen": 1, "running": 2, "done": 3}
MINUTE = timedelta(minutes=1)
VOIDING = {"order_cancelled", "paper_missing", "dropped_run_started", "order_unfrozen"}
UNDOING = {
    "start_taken_back",
    "completion_taken_back",
    "count_corrected",
    "run_interrupted",
    "order_unfrozen",
}
RETIMING = {"corrugator_stopped", "corrugator_resumed", "hours_changed"}


def among(items, pick):
    return list(items)[pick % len(items)]


def blanks(runs, name):
    return sum(cut.blanks for x in runs for cut in x.run.cuts if cut.order_id == name)


def as_made(run, state):
    """Whether an order ends follows its amendments, and a planned lot's knife the lot before it."""
    if state == "planned":
        return run.stock, run.length, sorted((x.order_id, x.outs, x.blanks) for x in run.cuts)
    return replace(run, cuts=[replace(cut, ends=None) for cut in run.cuts])


class Plant(RuleBasedStateMachine):
    """It knows only what it sent and what was published, apart from the rolls promised."""

    @initialize(
        progress=st.sampled_from(["events", "clock"]),
        length=st.sampled_from([1500, 9000]),
        papered=st.booleans(),
    )
    def open(self, progress, length, papered):
        planning = {"progress": progress, "optional_days": 2}
        losses = {
            "core_stub": 20,
            "splice_loss": 12,
            "pattern_change_loss": 4,
            "max_extra_width": 200,
        }
        plant = (
            papered_plant(planning=planning, warehouse=losses)
            if papered
            else small_plant(planning=planning)
        )
        rolls = [replace(x, measured=MONDAY) for x in rolls_for(plant, length)]
        self.floor = Floor(plant, rolls, now=MONDAY + timedelta(hours=13))
        self.ever, self.proposals, self.before, self.revisions = {}, [], {}, {}
        self.stops, self.pull_forms, self.once_done = [], [], set()
        self.floor.place(*(order(name, 300 + 90 * n, 1500) for n, name in enumerate("ABCDEF")))

    def running(self):
        return [x for x in self.floor.runs if x.state == "running"]

    def drawn(self, *states):
        elements = self.floor.plan_state.elements.values()
        return {x.run_id: x for one in elements for x in one.runs if x.state in states}

    def causes(self):
        return {cause.kind for x in self.floor.decision.schedules for cause in x.causes}

    @rule(
        name=NAMES,
        width=st.sampled_from([300, 490, 780, 1200]),
        quantity=st.sampled_from([60, 900, 2500, 20_000]),
        grade=st.sampled_from(["light", "heavy", "white"]),
        hours=st.sampled_from([None, -5, 0.5, 20, 50, 200]),
        rush=st.booleans(),
    )
    def place(self, name, width, quantity, grade, hours, rush):
        due = hours and self.floor.now + timedelta(hours=hours)
        self.floor.place(order(name, width, quantity, grade, due=due, rush=rush and hours is None))

    @precondition(lambda self: day_of(self.floor.plant, self.floor.now) in self.floor.schedules)
    @rule(width=st.sampled_from([300, 780]), grade=st.sampled_from(["light", "white"]))
    def rush_in_a_short_round(self, width, grade):
        rush = order(f"R{len(self.floor.facts.orders)}", width, 900, grade, rush=True)
        self.floor.take(self.floor.short_round(rush) or self.floor.revise())

    @rule(name=NAMES)
    def cancel(self, name):
        self.floor.cancel(name)

    @precondition(lambda self: self.floor.decision.task)
    @rule(at_once=st.booleans())
    def solve(self, at_once):
        self.proposals.append(propose(self.floor.decision.task, IterationLimit(60)))
        self.floor.revise(self.proposals[-1] if at_once else None)

    @precondition(lambda self: self.proposals)
    @rule(pick=PICK)
    def hear_any_proposal(self, pick):
        self.floor.revise(among(self.proposals, pick))

    @rule()
    def hear_a_duplicate(self):
        """It leaves the facts as they are, so it neither adds nor withdraws anything."""
        rescuing = self.floor.plan_state.summary.rescue_due
        again = self.floor.revise()
        if rescuing:
            return
        assert not any(x.added_run_ids or x.removed_run_ids for x in again.schedules)
        assert all(pull.live for pull in again.pulls)

    @rule(minutes=st.sampled_from([0.2, 2, 4, 25, 200, 1500]))
    def let_time_pass(self, minutes):
        self.floor.now += minutes * MINUTE
        self.floor.revise()

    @precondition(lambda self: self.ever)
    @rule(pick=PICK, share=st.sampled_from([None, None, 1, 0.5, 10]), any_run=st.booleans())
    def report_a_run(self, pick, share, any_run):
        """A start, or a completion with this share of the planned blanks."""
        floor = self.floor
        floor.now += timedelta(seconds=1)
        pending = [x for x in floor.runs if x.state != "done"]
        run = among(self.ever.values(), pick) if any_run or not pending else pending[0]
        cut = run.run.cuts[0]
        if run.run_id in floor.facts.completions:
            floor.revise()
        elif share is None:
            self.stops = [(start, min(end or floor.now, floor.now)) for start, end in self.stops]
            floor.start(run)
        else:
            floor.complete(run, **{cut.order_id: int(cut.blanks * share)})
            if share == 10 and run in pending and floor.facts.orders[cut.order_id]:
                assert "the count of" in floor.statuses[cut.order_id].notice

    @precondition(lambda self: any(x.run_id in self.floor.facts.starts for x in self.running()))
    @rule()
    def take_back_a_start(self):
        (run,) = self.running()
        self.floor.take_back(run)
        assert run.run_id not in self.drawn("running", "done")

    @precondition(lambda self: self.drawn("frozen"))
    @rule(pick=PICK)
    def unfreeze_an_order(self, pick):
        run = among(self.drawn("frozen").values(), pick)
        begun = any(x.started and run in x.runs for x in self.floor.plan_state.elements.values())
        self.floor.unfreeze(run.run.cuts[0].order_id)
        assert begun or run.run_id not in self.drawn("frozen")

    @precondition(lambda self: self.drawn("done"))
    @rule(pick=PICK, share=st.sampled_from([None, 0.2, 1, 10]))
    def correct_a_completion(self, pick, share):
        """Take it back, or count this share of the planned blanks."""
        floor, run = self.floor, among(self.drawn("done").values(), pick)
        if share:
            floor.count(run, **{run.run.cuts[0].order_id: int(share * run.run.cuts[0].blanks)})
        elif run.run_id in floor.facts.completions:
            floor.reopen(run)
        else:
            floor.revise()

    @precondition(lambda self: self.drawn("planned"))
    @rule(pick=PICK, other=PICK, keep=st.booleans())
    def move_an_element(self, pick, other, keep):
        floor = self.floor
        planned = [x for x in floor.plan_state.in_order() if not x.committed]
        moving, before = among(planned, pick), among(planned, other)
        floor.facts.moves[moving.key] = floor.tick(), Move((moving.key,), before.key, keep)
        floor.revise()
        after = {x.key: x for x in floor.plan_state.in_order()}
        if keep and moving is not before and {moving.key, before.key} <= after.keys():
            same_day = after[moving.key].day == after[before.key].day == before.day
            begun = after[moving.key].started or after[before.key].committed
            keys = list(after)
            assert not same_day or begun or keys.index(moving.key) == keys.index(before.key) + 1

    @rule(
        names=st.sets(NAMES, min_size=1, max_size=2), slot=st.sampled_from("PQ"), drop=st.booleans()
    )
    def build_or_drop_a_pattern(self, names, slot, drop):
        cuts = tuple((name, 3 - len(names)) for name in sorted(names))
        self.floor.build(None if drop else Pattern("heavy", 2200, (PatternRun(cuts),)), slot)

    @rule(name=NAMES)
    def accept_a_short_count(self, name):
        self.floor.facts.accepted ^= {name}
        self.floor.revise()

    @precondition(lambda self: self.pull_forms)
    @rule(pick=PICK, delivered=st.booleans())
    def report_any_form_of_a_pull(self, pick, delivered):
        floor, seen = self.floor, among(self.pull_forms[-8:], pick)
        was = floor.pulls[seen.pull_id]
        floor.report(seen, delivered=delivered, revision=seen.revision)
        pull = floor.pulls[seen.pull_id]
        begun = self.drawn("running", "done").keys() & {*pull.run_ids}
        if (was.state, pull.state) == ("requested", "delivered") and not begun:
            assert {*pull.to_bring} <= {*seen.roll_ids}

    @precondition(lambda self: self.floor.open_pulls)
    @rule(pick=PICK, other=st.integers(0, 2))
    def bring_another_roll(self, pick, other):
        pull = among(self.floor.open_pulls, pick)
        self.floor.report(pull, delivered=True, roll_ids=(f"{pull.paper}-{pull.width:g}-{other}",))

    @precondition(lambda self: self.floor.open_pulls)
    @rule(pick=PICK, length=st.sampled_from([0, 200, 4000]))
    def measure_a_pulled_roll(self, pick, length):
        self.floor.measure(among(self.floor.open_pulls, pick).roll_ids[0], length)

    @precondition(lambda self: self.floor.open_pulls)
    @rule(pick=PICK)
    def deliver_a_pull_as_it_was_before_an_amendment(self, pick):
        floor, seen = self.floor, among(self.floor.open_pulls, pick)
        floor.measure(seen.roll_ids[0], 0)
        self.the_rules_hold()
        was = floor.pulls[seen.pull_id]
        floor.report(seen, delivered=True, revision=seen.revision)
        pull = floor.pulls[seen.pull_id]
        if (was.state, pull.state) == ("requested", "delivered"):
            assert {*pull.to_bring} <= {*seen.roll_ids}

    @precondition(lambda self: self.drawn("frozen") and not self.running())
    @rule(pick=PICK)
    def measure_a_roll_as_it_unwinds(self, pick):
        """Finding on it what should be there changes nothing for the runs to come."""
        floor, run = self.floor, next(x for x in self.floor.runs if x.state == "frozen")
        self.stops = [(start, min(end or floor.now, floor.now)) for start, end in self.stops]
        floor.now += timedelta(seconds=1)
        floor.start(run)
        run = self.drawn("running").get(run.run_id)
        if not run or not run.draws or floor.facts.hours:
            return
        self.the_rules_hold()
        draw = among(run.draws, pick)
        lines = stock_lines(floor.plant, floor.facts, floor.plan_state, floor.now)
        length = next(x.length for x in lines if x.roll.roll_id == draw.roll_id)
        if [x.stand for x in run.draws].count(draw.stand) > 1:
            return

        def left():
            pulls = (x for x in floor.plan_state.pulls.values() if run.run_id in x.run_ids)
            return [(y.takes, y.left) for x in pulls for y in x.rolls if y.roll_id == draw.roll_id]

        before = left()
        floor.now += run_minutes(floor.plant, run.run) / 2 * MINUTE
        floor.measure(draw.roll_id, length - draw.length / 2)
        for (took, was), (takes, now) in zip(before, left(), strict=False):
            assert takes + now == pytest.approx(took + was, abs=3)  # A second of running.

    @rule()
    def stop_or_resume(self):
        floor = self.floor
        floor.now += timedelta(seconds=1)
        if self.stops and self.stops[-1][1] is None:
            self.stops[-1] = self.stops[-1][0], floor.now
            floor.resume()
        else:
            self.stops.append((floor.now, None))
            floor.stop()
        assert not self.causes() or self.causes() & RETIMING

    @rule(
        hours=st.sampled_from([0.1, 1, 30]),
        length=st.sampled_from([0.5, 26]),
        working=st.booleans(),
    )
    def change_the_hours(self, hours, length, working):
        start = self.floor.now + timedelta(hours=hours)
        self.floor.change_hours(start, start + timedelta(hours=length), working=working)

    @invariant()
    def the_rules_hold(self):
        floor = self.floor
        runs = {x.run_id: x for x in floor.runs}
        assert len(runs) == len(floor.runs)
        assert len(self.running()) <= 1
        numbers = [x.number for one in floor.plan_state.elements.values() for x in one.runs]
        assert all(numbers) and len(set(numbers)) == len(numbers)
        self.revisions_rise()
        self.commitments_stand(runs)
        self.the_clock_books_nothing_during_a_stop(runs)
        self.each_order_is_made_once()
        self.pulls_match_runs(runs)
        self.no_roll_is_overpromised()
        self.rolls_have_time_to_move()
        self.ever, self.before = self.ever | runs, runs
        self.pull_forms += [x for x in floor.decision.pulls if x.state == "requested"]
        assert floor.decision.wake_at > floor.now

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
        for run_id, old in self.before.items():
            if run_id in runs:
                assert as_made(runs[run_id].run, old.state) == as_made(old.run, old.state)
                assert RANK[runs[run_id].state] >= RANK[old.state] or self.causes() & UNDOING
            elif old.state != "planned":
                assert old.state == "frozen" or self.causes() & UNDOING
                assert self.causes() & (VOIDING | UNDOING)

    def the_clock_books_nothing_during_a_stop(self, runs):
        floor = self.floor
        if floor.facts.starts or floor.facts.completions or floor.facts.starts_taken_back:
            return
        for run in (x for x in runs.values() if x.state == "done"):
            overlaps = (
                min(end or run.end, run.end) - max(start, run.start) for start, end in self.stops
            )
            standing = sum(max(0, x / MINUTE) for x in overlaps)
            assert (run.end - run.start) / MINUTE - standing > run_minutes(
                floor.plant, run.run
            ) - 0.05

    def each_order_is_made_once(self):
        """Planned blanks make up what finished and committed runs leave short, and no more."""
        floor = self.floor
        for name, wanted in floor.facts.orders.items():
            status, own = floor.statuses[name], floor.runs_of(name)
            state, made = status.state, status.blanks_made
            planned = blanks((x for x in own if x.state == "planned"), name)
            assert made <= 1.5 * blanks(self.ever.values(), name) + blanks(own, name)
            if wanted is None:
                assert (state, planned) == ("cancelled", 0)
                assert all(x.state != "frozen" for x in own)
                continue
            least, most = floor.plant.quantities(wanted)
            accepted = name in floor.facts.accepted
            assert planned < max(0, most - made) + 6
            assert not (accepted and made and planned)
            assert state != "done" or ((made >= least or accepted) and planned == 0)
            if status.expected_finish is None:
                assert status.reason
            elif state != "done" and not accepted:
                coming = blanks((x for x in own if x.state != "done"), name)
                assert made + coming >= least or any(x.state == "running" for x in own)

    def pulls_match_runs(self, runs):
        live = [pull for pull in self.floor.pulls.values() if pull.live]
        needs = Counter((run_id, pull.stand) for pull in live for run_id in pull.run_ids)
        assert all(run_id in runs for pull in self.floor.open_pulls for run_id in pull.run_ids)
        asked = Counter((x, pull.stand) for pull in self.floor.open_pulls for x in pull.run_ids)
        assert max(asked.values(), default=1) == 1
        for run in runs.values():
            counts = [needs[run.run_id, stand] for stand in (1, 2, 3)]
            assert run.state != "frozen" or min(counts) >= 1
            # A run that was done and is not after all gets its rolls brought again.
            assert max(counts) <= 1 or run.run_id in self.once_done
        self.once_done |= {x.run_id for x in runs.values() if x.state == "done"}

    def no_roll_is_overpromised(self):
        floor, promised = self.floor, Counter()
        for run in self.drawn("planned", "frozen").values():
            assert len({x.roll_id for x in run.draws}) == len(run.draws) >= 3
            promised.update({x.roll_id: x.length for x in run.draws})
        for name, length in promised.items():
            roll, history = floor.facts.rolls[name], floor.plan_state.rolls.get(name)
            used = sum(x.length for x in history.used if x.start >= roll.measured) if history else 0
            assert length <= roll.length - used - floor.plant.warehouse.core_stub + 0.01
            assert not (history and history.rejected)

    def rolls_have_time_to_move(self):
        last = {}
        for element in self.floor.plan_state.in_order():
            for run in element.runs if element.pulled else ():
                for draw in run.draws:
                    stand, end = last.get(draw.roll_id, (draw.stand, run.end))
                    if stand != draw.stand and not element.started:
                        assert run.start - end > 10 * MINUTE - DRIFT
                    if run.end >= end:  # Runs that were reported out of turn are listed so.
                        last[draw.roll_id] = draw.stand, run.end


TestPlant = Plant.TestCase
TestPlant.settings = settings(max_examples=60, stateful_step_count=50, phases=[Phase.generate])
