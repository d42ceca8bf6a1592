"""One round of planning, from the standing schedule to the next."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from dryend.model.plant import Plant
from dryend.planning.context import RoundContext, build_context, without_hope
from dryend.planning.draft.build import repaired
from dryend.planning.draft.edits import edited, with_lapses
from dryend.planning.draft.numbers import numbered
from dryend.planning.draft.release import released, wake_at
from dryend.planning.draft.rescue import rescued
from dryend.planning.draft.schedule import Draft
from dryend.planning.observe.work import cut_down
from dryend.planning.optimise.accept import accept_proposal
from dryend.planning.optimise.proof import current_bounds
from dryend.planning.optimise.tasks import next_task
from dryend.planning.report.check import check
from dryend.planning.report.schedules import Publication, publish
from dryend.planning.report.statuses import changed_statuses
from dryend.planning.rolls.pulls import revise_pulls
from dryend.planning.state.causes import Cause
from dryend.planning.state.decision import Decision, Proposal
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState, Summary
from dryend.planning.state.records import Dropped, ScheduledElement

DROPPED_MEMORY = timedelta(days=1)


def revise(
    plant: Plant, facts: Facts, state: PlanState, now: datetime, proposal: Proposal | None = None
) -> Decision:
    """Repairs the schedule for the facts as they are, and takes up what a proposal is worth.

    It needs no solver: an order that has no place gets a run of its own, and the decision's task
    asks for something better.
    """
    context = build_context(plant, facts, state, now.astimezone(UTC))
    edits = edited(context)
    draft = rescued(context, repaired(context, edits))
    if draft.late and context.horizon.queue.in_doubt and not draft.rescue_due:
        context = without_hope(context)
        draft = rescued(context, repaired(context, edits))
    draft, saving = accept_proposal(context, draft, proposal)
    draft, elements, of_release = released(context, draft)
    elements = numbered(state, elements)
    statuses, of_orders = changed_statuses(context, draft, elements)
    causes = [
        *_of_the_round(context),
        *context.floor.causes,
        *of_orders,
        *draft.causes,
        *of_release,
    ]
    publication = publish(context, draft, elements, causes, saving)
    if publication.schedules:
        check(context, elements, draft.unplaced)
    pulls = revise_pulls(
        context.floor.allocator, context.facts, state, context.floor.rolls, context.now, elements
    )
    news = bool(publication.schedules or pulls.changed or statuses)
    state = PlanState(
        _summary(context, draft, publication, proposal, pulls.kept_rolls, news=news),
        publication.elements,
        pulls.by_id,
        {**state.statuses, **{status.order_id: status for status in statuses}},
        context.floor.work,
        context.floor.rolls,
        _dropped(context, elements),
        with_lapses(context, edits.edits, elements),
    )
    task = next_task(context, elements, state.summary.solved)
    published = publication.schedules, pulls.changed, tuple(statuses)
    return Decision(state, *published, task, wake_at(context, draft, elements))


def _of_the_round(context: RoundContext) -> list[Cause]:
    summary = context.state.summary
    new_day = any(day < context.today for day in summary.published)
    new_plant = summary.plant and not context.same_plant
    return [Cause("plant_changed")] * bool(new_plant) + [Cause("new_day")] * new_day


def _summary(
    context: RoundContext,
    draft: Draft,
    publication: Publication,
    proposal: Proposal | None,
    kept_rolls: tuple[str, ...],
    *,
    news: bool,
) -> Summary:
    before, today = context.state.summary, context.today
    solved = {key: value for key, value in before.solved.items() if key >= str(today)}
    solved |= proposal.fingerprints if proposal and proposal.final else {}
    bounds = {**before.bounds, **(proposal.bounds if proposal else {})}
    return Summary(
        before.revision + news,
        context.plant.fingerprint,
        tuple(publication.elements),
        solved,
        publication.fingerprints,
        dict(context.facts.backlogs),
        current_bounds(context.plant, today, publication.elements.values(), bounds),
        context.floor.heard,
        publication.outlook,
        draft.rescue_due,
        kept_rolls,
    )


def _dropped(context: RoundContext, elements: Sequence[ScheduledElement]) -> dict[str, Dropped]:
    state, now = context.state, context.now
    live = {run.run_id for element in elements for run in element.runs}
    dropped = {key: one for key, one in state.dropped.items() if now - one.at < DROPPED_MEMORY}
    for element in state.elements.values():
        pending = [run for run in element.runs if run.state != "done"]
        if any(run.run_id not in live for run in pending):
            key = f"{element.key} {state.next_revision}"
            dropped[key] = Dropped(cut_down(element, pending), now)
    return dropped
