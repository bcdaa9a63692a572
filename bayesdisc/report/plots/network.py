"""The network, with the hidden node."""

from itertools import product
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.report.fit import Fit
from bayesdisc.report.numbers import percent
from bayesdisc.report.plots import style
from bayesdisc.report.plots.style import BLUE, GRAY, INK, VERMILION

_FAINTEST = 0.1
_MOST_NAMED = 20
_LINK = "#4A5663"
_DASHES = (0, (2.5, 1.2))


@style.of_result
def network(result: Fit, *, ax: Axes | None = None) -> Axes:
    """The regions, the hidden source, and every link with a probability of 10% or more.

    Regions are named where there is room, the most suspect first. Positions are not geographic.

    Parameters
    ----------
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.to_networkx` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.network(network_result)
    """
    style.required(result.link_probabilities(), "links", result)
    ax = style.axes(ax, 5.4)
    ax.set_axis_off()
    graph = result.to_networkx(_FAINTEST)
    hidden = [node for node, is_hidden in graph.nodes(data="hidden") if is_hidden]
    nodes = [*hidden, *result.summary().index]
    # Work in points, so that the sizes of marks and labels are known.
    size = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    places = (0.12 + 0.76 * _layout(graph, nodes)) * size
    ax.set(xlim=(0, size[0]), ylim=(0, size[1]))
    _draw_links(ax, graph, dict(zip(nodes, places, strict=True)), hidden)
    radii = _draw_nodes(ax, [graph.nodes[node] for node in nodes], places)
    regions = nodes[len(hidden) :][: _MOST_NAMED if len(nodes) <= 40 else _MOST_NAMED // 2]
    labels = [f"Hidden source\n{percent(graph.nodes[node]['p_hidden'])}" for node in hidden]
    for region, name in zip(regions, style.abridged(regions, 22), strict=True):
        chance = graph.nodes[region].get("p_neighbor", 0)
        labels.append(f"{name}\n{percent(chance)}" if chance >= _FAINTEST else name)
    strong = [graph.nodes[node].get("flagged", True) for node in nodes]
    linked = nx.to_numpy_array(graph, nodes, weight="probability")
    _name_nodes(ax, labels, strong, places, linked, radii, size)
    _explain(ax, result, any(strong[len(hidden) :]))
    return ax


def _layout(graph: nx.Graph, nodes: list[str]) -> FloatArray:
    """Positions in the unit square, with likely links short and the long axis across."""
    nx.set_edge_attributes(
        graph, {(one, other): 2 - p for one, other, p in graph.edges(data="probability")}, "length"
    )
    lengths = nx.floyd_warshall_numpy(graph, nodes, "length")
    reach = lengths[np.isfinite(lengths)].max()
    lengths = np.where(np.isfinite(lengths), lengths, max(reach * 0.75, 2))
    count = range(len(nodes))
    distances = {i: dict(enumerate(lengths[i])) for i in count}
    found = nx.kamada_kawai_layout(nx.empty_graph(count), dist=distances)
    places = np.array([found[i] for i in count])
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    places *= np.where(places[0] > 0, [-1, 1], [1, -1])  # the first node is at the upper left
    span = np.ptp(places, axis=0)
    return 0.5 + (places - places.min(axis=0) - span / 2) / np.maximum(span, span[0] / 2)


def _line_style(probability: float, color: str, scale: float = 1) -> dict[str, Any]:
    shade = to_rgba(color, 0.1 + 0.75 * probability * scale)
    return {"color": shade, "linewidth": (0.5 + 1.7 * probability) * scale}


def _draw_links(ax: Axes, graph: nx.Graph, places: dict[str, Any], hidden: list[str]) -> None:
    crowding = min(1.0, (30 / max(graph.number_of_edges(), 1)) ** 0.45)
    for to_hidden in (False, True):
        edges = [
            edge
            for edge in graph.edges(data="probability")
            if (edge[0] in hidden or edge[1] in hidden) == to_hidden
        ]
        color, scale = (VERMILION, 1.15) if to_hidden else (_LINK, crowding)
        looks = [_line_style(p, color, scale) for _, _, p in edges]
        lines = LineCollection(
            [(places[one], places[other]) for one, other, _ in edges],
            colors=[look["color"] for look in looks],
            linewidths=[look["linewidth"] for look in looks],
            linestyles=[_DASHES] if to_hidden and edges else "solid",
            zorder=1,
        )
        ax.add_collection(lines, autolim=False)


def _draw_nodes(ax: Axes, nodes: list[dict[str, Any]], places: FloatArray) -> FloatArray:
    """A mark's area follows the region's cases. Returns the radii."""
    cases = np.array([node.get("cases", 0) for node in nodes])
    radii = (3.5 + 6.5 * np.sqrt(cases / max(cases.max(), 1))) * min(1, (16 / len(nodes)) ** 0.4)
    flagged = np.array([node.get("flagged", False) for node in nodes])
    visible = np.array([not node["hidden"] for node in nodes])
    for chosen, color, marker in ((visible & ~flagged, BLUE, "o"), (flagged, VERMILION, "D")):
        areas = (2 * radii[chosen]) ** 2 * (0.8 if marker == "D" else 1)
        x, y = places[chosen].T
        ax.scatter(x, y, areas, color, marker=marker, edgecolors="white", zorder=3)
    if not visible[0]:
        radii[0], color = 14, VERMILION if nodes[0]["p_hidden"] >= _FAINTEST else GRAY
        x, y = places[0]
        ax.scatter(
            x,
            y,
            (2 * radii[0]) ** 2,
            "white",
            edgecolors=color,
            lw=1.6,
            linestyles=[_DASHES],
            zorder=3,
        )
        ax.text(x, y, "?", color=color, size=15, weight="bold", ha="center", va="center_baseline")
    return radii


def _name_nodes(
    ax: Axes,
    labels: list[str],
    strong: list[bool],
    places: FloatArray,
    linked: FloatArray,
    radii: FloatArray,
    size: FloatArray,
) -> None:
    """Give each label the nearest free place, and leave it out if there is none."""
    font = 0.92 * rcParams["font.size"]
    taken = [(place, np.full(2, radius)) for place, radius in zip(places, radii, strict=True)]
    crowded = len(places) > 40
    taken = taken[: len(labels)] if crowded else taken  # labels may cover unnamed marks
    for label, bold, place, links, radius in zip(
        labels, strong, places, linked, radii, strict=False
    ):
        lines = label.split("\n")
        half = np.array([0.3 * font * max(map(len, lines)), 0.6 * font * len(lines)]) + 1
        for gap, direction in product((1.5, 14, 30, 50), _clear_first(place, places, links)):
            middle = place + direction * (radius + gap) + np.sign(direction) * half
            middle[0] = np.clip(middle[0], half[0], size[0] - half[0])
            inside = half[1] - font <= middle[1] <= size[1] - half[1] + font
            if inside and all((abs(middle - at) >= half + reach).any() for at, reach in taken):
                taken.append((middle, half))
                leader = {"arrowstyle": "-", "color": GRAY, "lw": 0.6, "shrinkB": radius}
                ax.annotate(
                    label,
                    tuple(place),
                    tuple(middle),
                    ha="center",
                    va="center",
                    size=font,
                    color=INK,
                    weight="bold" if bold else "normal",
                    parse_math=False,
                    bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
                    arrowprops=leader if gap > 2 else None,
                    zorder=4,
                ).set_in_layout(False)
                break


def _clear_first(place: FloatArray, places: FloatArray, links: FloatArray) -> FloatArray:
    """Eight directions. The first lead away from the node's links, and from nearby nodes."""
    angles = np.arange(8) * np.pi / 4
    directions = np.c_[np.cos(angles), np.sin(angles)].round(9)
    distances = np.linalg.norm(places - place, axis=1) + 1e-9
    toward = np.maximum(directions @ (places - place).T / distances, 0)
    in_the_way = toward**2 @ (np.sqrt(links) + (20 / distances) ** 2)
    return directions[np.argsort(in_the_way, kind="stable")]


def _explain(ax: Axes, result: Fit, any_flagged: bool) -> None:
    def mark(color: str, marker: str, label: str) -> Line2D:
        return Line2D([], [], color=color, marker=marker, linestyle="", label=label)

    handles = [mark(BLUE, "o", "region"), *[mark(VERMILION, "D", "flagged")] * any_flagged]
    handles += [Line2D([], [], label=f"link, {p:.0%}", **_line_style(p, _LINK)) for p in (1, 0.3)]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.04 * (not result.converged))}
    style.legend_above(ax, handles=handles, ncols=4, **place)
