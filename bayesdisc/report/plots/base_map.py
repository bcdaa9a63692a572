"""The land and borders under a map, in a projection that suits its places."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from bayesdisc.cases.table import Floats
from bayesdisc.geography.world.outlines import Extent, Layer, outlines
from bayesdisc.report.plots.style import GRAY, round_numbers

Projection = Callable[[Floats], Floats]

_LAND, _SEA, _BORDER = "#E0E4E9", "#FFFFFF", "#AEB6C1"
_WIDEST_REGION = 130, 80  # degrees east and north; past them a flat map distorts too much
_SMALLEST_REGION = 0.4
_CELLS_ACROSS = 700
_MOST_POINTS = 11_000  # each takes 24 bytes of SVG
_KM_PER_DEGREE = 111.2


def draw_base_map(ax: Axes, positions: Floats, aspect: float) -> Floats:
    """Draw the land around (longitude, latitude) `positions`, and give them as drawn.

    `aspect` is the width over the height of the room for the map.
    """
    east = _unwrapped(positions[:, 0])
    north = positions[:, 1]
    if np.ptp(east) > _WIDEST_REGION[0] or np.ptp(north) > _WIDEST_REGION[1]:
        extent = Extent(-180, 180, min(-57, north.min() - 3), max(85, north.max() + 3))
        project: Projection = equal_earth
        drawn = project(positions)
        ends = project(np.array([[0, max(extent.south, -90)], [0, min(extent.north, 90)]]))[:, 1]
        ax.set(xlim=(-2.74, 2.74), ylim=ends)
    else:
        extent, project = _regional(east, north, aspect)
        drawn = project(np.column_stack([east, north]))
        corners = project(np.reshape(extent, (2, 2)).T)
        ax.set(xlim=corners[:, 0], ylim=corners[:, 1])
        _scale_bar(ax, np.ptp(corners[:, 0]))
    _draw_outlines(ax, extent, project)
    ax.set(aspect="equal", xticks=[], yticks=[], facecolor=_SEA)
    ax.spines[:].set(visible=project is not equal_earth, color=_BORDER, linewidth=0.6)
    return drawn


def equal_earth(positions: Floats) -> Floats:
    """The equal-area projection of Šavrič, Patterson and Jenny (2018)."""
    east, north = np.radians(positions).T
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(north))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 / np.sqrt(3) * east * np.cos(angle) / height.deriv()(angle)
    return np.column_stack([x, height(angle)])


def _unwrapped(longitude: Floats) -> Floats:
    """Cut the globe in the widest gap between the places, which need not be the date line."""
    ordered = np.sort(longitude)
    west = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    return np.where(longitude < west, longitude + 360, longitude)


def _regional(east: Floats, north: Floats, aspect: float) -> tuple[Extent, Projection]:
    """An equirectangular view in kilometers, true to scale at its middle latitude."""
    middle = np.array([east.min() + east.max(), north.min() + north.max()]) / 2
    scale = np.array([max(np.cos(np.radians(middle[1])), 0.1), 1])
    height = 1.3 * max(np.ptp(north), np.ptp(east) * scale[0] / aspect, _SMALLEST_REGION)
    half = np.minimum(np.array([aspect, 1]) * height / scale / 2, 180)
    extent = Extent(*np.column_stack([middle - half, middle + half]).ravel())
    return extent, lambda positions: (positions - middle) * scale * _KM_PER_DEGREE


def _draw_outlines(ax: Axes, extent: Extent, project: Projection) -> None:
    styles: dict[Layer, dict] = {
        "land": {"facecolor": _LAND, "linewidth": 0},
        "lakes": {"facecolor": _SEA, "linewidth": 0},
        "borders": {"fill": False, "edgecolor": _BORDER, "linewidth": 0.45, "joinstyle": "round"},
    }
    detail = max(extent.east - extent.west, extent.north - extent.south) / _CELLS_ACROSS
    while True:
        layers = {layer: list(outlines(layer, extent, detail)) for layer in styles}
        excess = sum(len(line) for lines in layers.values() for line in lines) / _MOST_POINTS
        if excess <= 1:
            break
        detail *= max(excess, 1.1)
    for layer, lines in layers.items():
        if lines:
            whole = Path.make_compound_path(*map(Path, lines))
            path = Path(project(np.asarray(whole.vertices)), whole.codes)
            ax.add_artist(PathPatch(path, zorder=0, **styles[layer])).set_in_layout(False)


def _scale_bar(ax: Axes, width_km: float) -> None:
    length = round_numbers(width_km / 100, width_km / 8)[-1]
    ends = 0.02, 0.02 + length / width_km
    ax.plot(ends, (0.035, 0.035), color=GRAY, linewidth=1, transform=ax.transAxes)
    ax.text(0.02, 0.05, f"{length:,g} km", color=GRAY, size="x-small", transform=ax.transAxes)
