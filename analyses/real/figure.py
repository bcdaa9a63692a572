"""One picture of the real outbreaks: each method's AUC, and the evidence beside its control."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analyses.real.experiments import EXPERIMENTS
from analyses.real.scores import MEAN, SCORED

_STYLES = {
    "surveillance": ("#0072b2", "o"),
    "paper": ("#d55e00", "s"),
    "hhh4": ("#009e73", "^"),
    "total_cases": ("#666666", "D"),
}
_CREDIT = (
    "Data: WHO, JHU CSSE, Protezione Civile, ISTAT, Robert Koch Institute. Hollow: not converged."
)


def draw(scores: pd.DataFrame, fits: pd.DataFrame, path: Path) -> None:
    ours = fits[fits["method"] == "surveillance"].set_index("experiment")
    panels = 2 if "p_hidden" in ours else 1
    figure = Figure(figsize=(3 + 4 * panels, 5), layout="constrained")
    axes = figure.subplots(1, panels, squeeze=False)[0]
    _ranking(axes[0], scores[scores["primary"].astype(bool)], fits)
    if panels == 2:
        _evidence(axes[1], ours)
    if axes[0].get_legend_handles_labels()[0]:
        figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel(_CREDIT, fontsize=8)
    figure.savefig(path, dpi=110)


def _ranking(ax: Axes, scores: pd.DataFrame, fits: pd.DataFrame) -> None:
    names = [*SCORED, MEAN]
    doubtful = fits[fits["converged"].eq(False)] if "converged" in fits else fits[:0]
    for place, (method, (color, marker)) in enumerate(_STYLES.items()):
        part = scores[(scores["method"] == method) & scores["experiment"].isin(names)]
        if len(part):
            hollow = part["experiment"].isin(doubtful.query("method == @method")["experiment"])
            rows = part["experiment"].map(names.index) + (place - 1.5) * 0.17
            faces = ["white" if each else color for each in hollow]
            ax.scatter(part["auc"], rows, c=faces, edgecolors=color, marker=marker, zorder=2)
            ax.plot([], [], marker, color=color, label=method.replace("_", " "))
    ax.axvline(0.5, color="#999999", linestyle=":")
    _frame(ax, names, "AUC against the true neighbors (0.5 is chance)")


def _evidence(ax: Axes, fits: pd.DataFrame) -> None:
    names, color = list(EXPERIMENTS), _STYLES["surveillance"][0]
    rows = fits.index.map(names.index)
    ax.hlines(rows, fits["p_hidden_lower"], fits["p_hidden_upper"], color=color)
    faces = [color if each else "white" for each in fits["converged"].eq(True)]
    ax.scatter(fits["p_hidden"], rows, c=faces, edgecolors=color, zorder=2)
    _frame(ax, names, "Probability of a hidden source")


def _frame(ax: Axes, names: list[str], label: str) -> None:
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(-0.03, 1.03), ylim=(len(names) - 0.5, -0.5), xlabel=label)
    for row in range(0, len(names), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", zorder=0)
