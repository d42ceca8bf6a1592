"""Each plant's planner: its rounds, its recovery, and its decisions as events."""
