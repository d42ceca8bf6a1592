"""Drafting a plant file from a plant's own exports."""
