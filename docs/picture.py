"""Draws the picture on the manual's first page, from made-up places and counts.

python docs/picture.py
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

BLUE, VERMILION, GRAY = "#0072B2", "#D55E00", "#666666"
REGIONS = np.array(
    [(0.6, 3.9), (3.5, 4.3), (0.7, 0.7), (4.3, 1.0), (6.3, 4.4), (8.7, 3.9), (8.5, 0.6)]
)
CASES = np.array([31, 18, 24, 6, 2, 0, 1])
CANDIDATES = {"A": np.array([2.0, 2.4]), "B": np.array([7.2, 2.4])}
TITLES = {
    "A": "A is a likely source:\nits travel leads to where the cases are",
    "B": "B is an unlikely source:\nits travel leads to where they are not",
}
DIAMETERS = 15 + 4.5 * np.sqrt(CASES)  # in points
CANDIDATE_DIAMETER = 30


def draw_travel(ax: Axes, origin: np.ndarray) -> None:
    """An arrow's width follows a gravity model."""
    travel = np.linalg.norm(REGIONS - origin, axis=1) ** -2.0
    for region, diameter, share in zip(REGIONS, DIAMETERS, travel / travel.max(), strict=True):
        width = 0.3 + 6 * share
        arrow = {
            "arrowstyle": f"simple,tail_width={width},head_width={3 + 2 * width},head_length=9",
            "mutation_scale": 1,
            "shrinkA": CANDIDATE_DIAMETER / 2 + 3,
            "shrinkB": diameter / 2 + 3,
            "color": VERMILION,
            "alpha": 0.35 + 0.5 * share,
            "linewidth": 0,
        }
        ax.annotate("", region, origin, arrowprops=arrow, zorder=1)


def draw_places(ax: Axes, source: str) -> None:
    centered = {"ha": "center", "va": "center_baseline"}
    ax.scatter(*REGIONS.T, DIAMETERS**2, np.where(CASES > 0, BLUE, "white"), edgecolors=BLUE)
    for region, cases in zip(REGIONS, CASES, strict=True):
        ax.text(*region, str(cases), color="white" if cases else BLUE, **centered)
    for name, position in CANDIDATES.items():
        color = VERMILION if name == source else GRAY
        ax.scatter(*position, CANDIDATE_DIAMETER**2, "white", edgecolors=color, ls="--", zorder=2)
        ax.text(*position, name, color=color, size=13, weight="bold", **centered)


def main() -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.7), layout="constrained")
    for ax, (name, position) in zip(axes, CANDIDATES.items(), strict=True):
        draw_travel(ax, position)
        draw_places(ax, name)
        ax.set(title=TITLES[name], xlim=(-0.3, 9.4), ylim=(-0.1, 5.1), xticks=[], yticks=[])
        ax.spines[:].set_color("#cccccc")
    key = "Blue circles show reported cases. A and B have no data. Wider arrows carry more travel."
    figure.supxlabel(key, size=11, color=GRAY)
    figure.savefig(Path(__file__).parent / "start" / "fingerprint.png", dpi=160)


if __name__ == "__main__":
    main()
