"""Choosing the elements of a plan."""
