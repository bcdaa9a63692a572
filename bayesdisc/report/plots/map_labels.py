"""Labels for a few points of a map, each where it covers least."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from bayesdisc.cases.table import Floats
from bayesdisc.report.plots.style import INK

_ANGLES = np.radians(np.arange(0, 360, 22.5))
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_GAPS = 3, 12, 24, 40, 60, 90  # points from the edge of the mark
_PADDING = 2.5
_BACKING = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0, "alpha": 0.8}


def label_points(ax: Axes, labels: Mapping[int, str], points: Floats, radii: Floats) -> None:
    """Label some of the `points`, whose marks have `radii` in points. The first label is bold."""
    figure = ax.figure.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    ax.apply_aspect()
    to_points = 72 / figure.dpi
    centers, frame = ax.transData.transform(points) * to_points, ax.bbox.get_points() * to_points
    # Hiding a labelled mark is worse than hiding any other.
    weights = radii * np.where(np.isin(np.arange(len(radii)), list(labels)), 20, 1)
    placed: list[Bbox] = []
    for at, text in labels.items():
        style = {"size": "small", "weight": "normal" if placed else "bold", "parse_math": False}
        trial = ax.text(0, 0, text, **style)  # type: ignore[arg-type]
        half = np.array(trial.get_window_extent().size) * to_points / 2 + _PADDING
        trial.remove()
        choices = []
        for gap in _GAPS:
            for direction in _DIRECTIONS:
                anchor = centers[at] + (radii[at] + gap) * direction
                middle = anchor + half * np.clip(2 * direction, -1, 1)
                box = Bbox([middle - half, middle + half])
                outside = (box.min < frame[0]).any() or (box.max > frame[1]).any()
                distances = np.hypot(*np.maximum(abs(centers - middle) - half, 0).T)
                cost = weights[distances < radii].sum() + 0.4 * gap + abs(direction[1])
                cost += 1e5 * sum(map(box.overlaps, placed)) + 1e4 * outside
                choices.append((cost, box, middle))
        _, box, middle = min(choices, key=lambda choice: choice[0])
        placed.append(box)
        # Where labelled marks overlap, only a line to the center says which is meant.
        others = [other for other in labels if other != at]
        crowded = (np.hypot(*(centers[others] - centers[at]).T) < radii[others] + radii[at]).any()
        leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0}
        ax.annotate(
            text,
            tuple(points[at]),
            tuple(middle - centers[at]),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            bbox=_BACKING,
            arrowprops=leader | {"shrinkB": 2 if crowded else radii[at]},
            zorder=4,
            in_layout=False,
            **style,  # type: ignore[arg-type]
        )
