"""Ingest, planner and relay, and what wires them together."""
