"""Deciding: facts and a clock go in; schedules, pulls and statuses come out."""
