"""Property tests draw the same examples on every run, and no clock can fail them."""

from hypothesis import HealthCheck, settings

collect_ignore = ["browser", "faults", "kafka"]  # They need more, and have targets of their own.

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
