"""Turn plots into SVG images, on several cores where that is safe."""

import base64
import io
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from bayesdisc.report.plots.style import INK

_MOST_WORKERS = 4  # each loads its own fonts, so more gain little
_STYLE = {
    "font.size": 9.5,
    "font.family": "DejaVu Sans",
    "text.color": INK,
    "axes.labelcolor": INK,
    "svg.fonttype": "none",  # the browser has fonts for scripts that Matplotlib lacks
    "svg.hashsalt": "bayesdisc",  # one result, one page
}
# Text is laid out in Matplotlib's wide font, so the page's narrower one always fits.
_OPENING = '<style type="text/css">'
_PAGE_FONT = 'text{font-family:-apple-system,"Segoe UI",Roboto,Arial,sans-serif!important}'


class Picture(NamedTuple):
    plot: Callable[[Axes], Axes]
    height: float  # inches
    width: float


_inherited: Sequence[Picture] = ()  # in a worker, since a plot cannot be pickled


def draw_all(pictures: Sequence[Picture]) -> list[str]:
    """The data address of each."""
    if (workers := _workers()) == 1:
        return [_draw(each) for each in pictures]
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(workers, context, _inherit, (pictures,)) as pool:
        return list(pool.map(_draw_inherited, range(len(pictures))))


def _workers() -> int:
    """Only a fork starts soon enough to help, and it is safe only on Linux, from one thread.

    The workers of a study or a batch have no core to spare.
    """
    if sys.platform != "linux" or threading.active_count() > 1 or multiprocessing.parent_process():
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_WORKERS)


def _inherit(pictures: Sequence[Picture]) -> None:
    global _inherited
    _inherited = pictures


def _draw_inherited(index: int) -> str:
    return _draw(_inherited[index])


def _draw(picture: Picture) -> str:
    image = io.StringIO()
    with matplotlib.style.context(_STYLE, after_reset=True):
        figure = Figure(figsize=(picture.width, picture.height), layout="constrained")
        FigureCanvasSVG(figure)
        picture.plot(figure.subplots())
        # Left to itself, savefig would draw the whole picture once just to lay it out.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)
        figure.savefig(image, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    svg = image.getvalue().replace(_OPENING, _OPENING + _PAGE_FONT, 1)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
