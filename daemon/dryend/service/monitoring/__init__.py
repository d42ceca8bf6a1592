"""Probes, metrics and `dryend doctor`."""
