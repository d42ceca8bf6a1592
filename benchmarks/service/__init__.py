"""Benchmarks of the running daemon."""
