"""Asking a daemon what a probe or Prometheus would."""

import json
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families


def get(daemon, path):
    try:
        response = build_opener(ProxyHandler({})).open(f"http://{daemon.http}{path}", timeout=30)
    except HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode()


def checks(daemon):
    """Empty until it serves HTTP."""
    try:
        return json.loads(get(daemon, "/readyz")[1])["checks"]
    except OSError:
        return {}


def metric(daemon, name):
    """The sum over all labels, or None if there is no such metric."""
    status, text = get(daemon, "/metrics")
    assert status == 200
    samples = (each for family in text_string_to_metric_families(text) for each in family.samples)
    values = [sample.value for sample in samples if sample.name == f"dryend_{name}"]
    return sum(values) if values else None
