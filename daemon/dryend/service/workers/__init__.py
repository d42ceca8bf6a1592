"""Solver processes, and sharing them among plants."""
