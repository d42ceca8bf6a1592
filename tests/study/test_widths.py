import pytest

from dryend.study.widths import study_widths
from tests.books import order, small_plant

PLANT = small_plant(corrugator={"knives": 1})
DAYS = [
    [order("fits-1800", 890, 20_000), order("wide", 2100, 50)],
    [order("fits-1500", 1480, 20_000)],
]


@pytest.mark.parametrize(("carrying_cost", "widths"), [(1e6, (2200,)), (1, (1500, 1800, 2200))])
def test_the_recommendation_weighs_waste_against_carrying_and_keeps_every_order(
    carrying_cost, widths
):
    study = study_widths(PLANT, DAYS, [1500], carrying_cost, seconds=2)
    low, high = study.holds_between
    assert study.recommended.widths == widths
    assert low <= carrying_cost <= (high or carrying_cost)
    assert [len(x.widths) for x in study.best] == [1, 2, 3, 4]
    assert [x.excess for x in study.best] == sorted((x.excess for x in study.best), reverse=True)
    assert study.stocked.widths == (1800, 2000, 2200)
    assert study.saving > 0
    for outcome in study.best:
        assert {run.width for plan in outcome.plans for run in plan.runs} <= set(outcome.widths)
