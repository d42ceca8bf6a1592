"""The short version of the benchmark `days`."""

from benchmarks.service.days import Calendar, simulate
from benchmarks.service.site import Site
from dryend.service.settings import Settings


async def test_a_shutdown_longer_than_retention_changes_no_finished_day_and_tables_stay_flat(
    tmp_path, database, broker, prefix
):
    site = Site(tmp_path, database, Settings(kafka_bootstrap=broker, topic_prefix=prefix))
    calendar = Calendar(
        working_days=5, shutdown_days=3, retention_days=2, steps_a_day=2, orders_a_step=3
    )
    figures, floor = await simulate(site, calendar, workers=0)
    assert floor.faults == [] and len(floor.finished) >= 7 and floor.runs_made > 40
    before, after = figures[calendar.working_days - 1].rows, figures[-1].rows
    for table in ("inbox", "ledger", "outbox", "reports", "schedules"):
        assert 0 < after[table] < 1.4 * before[table], table
