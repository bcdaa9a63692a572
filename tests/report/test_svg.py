"""Pictures are the same however many processes draw them."""

import base64
import os
import sys
import threading

import pytest

from bayesdisc.report import svg


def titled(text):
    def plot(ax):
        ax.set_title(text())
        return ax

    return svg.Picture(plot, 1.5, 2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_workers_draw_the_same_pictures_in_the_same_order(monkeypatch):
    pictures = [titled(f"picture {number}".upper) for number in range(4)]
    pictures.append(titled(lambda: f"process {os.getpid()}."))
    monkeypatch.setattr(svg, "_workers", lambda: 1)
    alone = svg.draw_all(pictures)
    monkeypatch.setattr(svg, "_workers", lambda: 2)
    together = svg.draw_all(pictures)
    assert together[:-1] == alone[:-1]
    assert together[-1] != alone[-1]
    assert b"PICTURE 2" in base64.b64decode(together[2].partition(",")[2])


def test_a_program_with_other_threads_is_never_forked(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    assert svg._workers() == 1
