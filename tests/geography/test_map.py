import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Annotation, Text

from bayesdisc import InputError
from bayesdisc.geography import read_places
from bayesdisc.geography.world.outlines import Extent, outlines
from bayesdisc.report.plots.base_map import equal_earth
from bayesdisc.report.plots.source_map import draw_map

WORLD = read_places("world")


def drawn(places, likeliest):
    table = places.assign(p_source=0.0, reported=np.arange(len(places)) % 3 * 20.0)
    table.loc[likeliest, "p_source"] = [0.5, 0.2, 0.1, 0.06, 0.04][: len(likeliest)]
    table.loc[likeliest[:1], "reported"] = np.nan
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    ax = draw_map(table.assign(has_data=table["reported"].notna()), figure.subplots())
    figure.savefig(svg := io.StringIO(), format="svg")
    assert len(svg.getvalue()) < 400_000
    return ax, [text for text in ax.texts if isinstance(text, Annotation)]


def test_crowded_labels_do_not_overlap():
    ax, labels = drawn(WORLD, ["Belgium", "Netherlands", "Luxembourg", "France", "Germany"])
    assert [label.get_text() for label in labels[:2]] == ["Belgium 50%", "Netherlands 20%"]
    ax.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(label) for label in labels]
    assert len(boxes) == 5
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_places_across_the_date_line_are_neighbors():
    _, labels = drawn(WORLD.loc[["Fiji", "Tonga", "Samoa"]], ["Fiji", "Tonga", "Samoa"])
    fiji, tonga, samoa = (np.array(label.xy) for label in labels)
    assert fiji[0] < tonga[0] < samoa[0]
    assert np.hypot(*(fiji - tonga)) == pytest.approx(750, rel=0.15)  # km from Suva to Nukuʻalofa


def test_no_data_and_no_cases_have_different_marks(towns):
    ax, labels = drawn(towns.rename(index={"NA": r"$\bad{$"}), [r"$\bad{$"])
    crosses = [line.get_xydata() for line in ax.lines if line.get_marker() == "x"]
    hollow = [line.get_xydata() for line in ax.lines if line.get_mfc() == "white"]
    np.testing.assert_array_equal(crosses, [[labels[0].xy]])
    assert np.shape(hollow) == (1, 1, 2)


def test_one_place_and_no_likely_source(towns):
    assert drawn(towns[:1], [])[1] == []


def test_a_map_needs_coordinates(towns):
    with pytest.raises(InputError, match="coordinates"):
        drawn(towns[["population"]], [])


@pytest.mark.parametrize(
    ("point", "is_land"),
    [((178, -17.8), True), ((187.5, -13.6), True), ((182, -15), False), ((179.2, -16.6), True)],
)
def test_the_land_is_in_its_place_across_the_date_line(point, is_land):
    shapes = outlines("land", Extent(175, 190, -22, -12), 0.02)
    assert any(Path(shape).contains_point(point) for shape in shapes) == is_land


def test_the_worlds_projection_keeps_areas():
    for north in (-60, 0, 35, 80):
        corner, across, up = equal_earth(
            np.array([[50, north], [50.01, north], [50, north + 1e-3]])
        )
        area = np.linalg.det([across - corner, up - corner])
        expected = np.radians(0.01) * np.radians(1e-3) * np.cos(np.radians(north))
        assert area == pytest.approx(expected, rel=1e-3)
