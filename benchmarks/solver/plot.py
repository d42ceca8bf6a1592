"""Excess over time, beside the peers and the bound."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.solver.curve import Curve

EARLIEST = 0.01
COLOURS = {"dryend": "#0072b2", "HiGHS": "#e69f00", "CP-SAT": "#009e73", "backtracking": "#cc79a7"}


def plot(
    path: Path, title: str, curves: Mapping[str, Curve], bound: float | None, seconds: float
) -> None:
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for label, curve in curves.items():
        times = [max(point.seconds, EARLIEST) for point in curve]
        costs = [point.excess for point in curve]
        width = 2.4 if label == "dryend" else 1.4
        steps = [*times, max(seconds, times[-1])], [*costs, costs[-1]]
        axes.step(*steps, where="post", label=label, color=COLOURS[label], linewidth=width)
    finals = [curve[-1].excess for curve in curves.values()]
    floor = min(finals) if bound is None else bound
    if bound is not None:
        axes.axhline(bound, label="lower bound", color="0.3", linestyle="--", linewidth=1)
    # First plans can cost several times the last, and would flatten all that matters.
    highest = max(curve[0].excess for curve in curves.values())
    top = min(highest, max(1.25 * floor, *finals))
    axes.set(xscale="log", xlim=(EARLIEST, seconds), ylim=(0.98 * floor, 1.02 * top))
    axes.set(title=title, xlabel="seconds", ylabel="excess cost")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "dryend"}):
        figure.savefig(path, metadata={"Date": None})
