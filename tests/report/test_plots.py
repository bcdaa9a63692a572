"""Each plot draws the numbers of its table, on the axes that it is given."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesdisc as bd
from bayesdisc import plots
from bayesdisc.report.plots.style import abridged


@pytest.fixture
def ax():
    return Figure().subplots()


def marks(ax):
    """The values of the flagged and unflagged rows, from the top down."""
    points = np.vstack([each.get_xydata() for each in ax.lines if "flagged" in each.get_label()])
    return points[points[:, 1].argsort(), 0]


@pytest.mark.parametrize(
    ("plot", "arguments", "column"),
    [
        (plots.p_neighbor, [], "p_neighbor"),
        (plots.exported, [], "exported"),
        (plots.discriminator, ["ks"], "ks"),
    ],
)
def test_rows_show_the_summary(found, ax, plot, arguments, column):
    assert plot(found, *arguments, ax=ax) is ax
    np.testing.assert_allclose(marks(ax), found.summary()[column])
    assert [label.get_text() for label in ax.get_yticklabels()] == abridged(found.summary().index)
    assert plt.get_fignums() == []


def test_origins_fill_each_bar(found, ax):
    plots.origins(found, ax=ax)
    widths = np.reshape([bar.get_width() for bar in ax.patches], (3, -1))
    np.testing.assert_allclose(widths.T, found.origins()[["hidden", "neighbors", "local"]])
    np.testing.assert_allclose(widths.sum(axis=0), 1)


def test_causes_and_transmission_show_their_tables(found):
    left, right = Figure().subplots(2)
    widths = np.reshape([bar.get_width() for bar in plots.causes(found, ax=left).patches], (8, -1))
    np.testing.assert_allclose(
        (widths[1::2] / widths[::2]).T, found.causes().iloc[:, :4], atol=1e-9
    )
    curve, recovery = plots.transmission(found, ax=right).lines
    np.testing.assert_array_equal(curve.get_ydata(), found.transmission()["median"])
    assert recovery.get_ydata()[0] == pytest.approx(np.median(found.idata["posterior"]["beta"]))


def test_curves_show_their_tables(found):
    region, axes = found.cases.regions[2], Figure().subplots(4)
    table = found.time_series().loc[region]
    dots = plots.predictions(found, region, ax=axes[0]).lines[0].get_ydata()
    np.testing.assert_array_equal(dots, found.cases.counts.sel(region=region)[1:])
    curve = plots.hidden_prevalence(found, ax=axes[1]).lines[0].get_ydata()
    np.testing.assert_array_equal(curve, found.hidden_prevalence()["median"])
    cells = plots.z_over_time(found, regions=region, ax=axes[2]).collections[0].get_array()
    z = found.z_scores.sel(region=region).median(["chain", "draw"])
    np.testing.assert_allclose(cells[0], z, rtol=1e-6)
    plots.origins_over_time(found, region, ax=axes[3])
    assert axes[3].dataLim.y1 == pytest.approx(table["observed"].max())


def test_links_are_shown_in_the_order_asked_for(found, ax):
    names = found.cases.regions[::-1]
    image = plots.links(found, regions=names, ax=ax).images[0].get_array()
    np.testing.assert_array_equal(image, found.link_probabilities().loc[names, names])


def test_a_trace_holds_each_chain(found, ax):
    lines = [each.get_ydata() for each in plots.trace(found, "gamma", ax=ax).lines]
    np.testing.assert_allclose(lines, found.idata["posterior"]["gamma"])


def test_the_network_has_a_line_for_each_link_and_names_its_regions(found):
    ax = plots.network(found)
    plt.close(ax.figure)
    drawn = sum(len(lines.get_segments()) for lines in ax.collections[:2])
    assert drawn == found.to_networkx(0.1).number_of_edges()
    assert any(text.get_text().startswith("_a/b 香港") for text in ax.texts)


def test_the_noise_shows_its_table(found, ax):
    prior, posterior = plots.noise(found, ax=ax).lines
    names = [label.get_text().replace(" ", "_") for label in ax.get_yticklabels()]
    assert "dispersion" in names
    for marks, group in ((prior, "prior"), (posterior, "posterior")):
        medians = [np.median(found.idata[group][name]) for name in names]
        np.testing.assert_allclose(marks.get_xdata(), medians)


def test_an_axis_that_an_outlier_stretches_keeps_its_numbers(altered, ax):
    values = [-14, -3, -1.3, -1.2]
    fit = altered(chauvenet=values, chauvenet_lower=values, chauvenet_upper=values)
    plots.discriminator(fit, ax=ax)
    low, high = ax.get_xlim()
    assert ax.get_xscale() == "symlog"
    assert sum(low <= tick <= high for tick in ax.get_xticks()) >= 3


def test_a_picture_of_an_unconverged_fit_says_so(hidden, altered):
    for fit, marked in ((hidden, True), (altered(), False)):
        texts = plots.p_neighbor(fit, ax=Figure().subplots()).texts
        assert any(each.get_text() == "NOT CONVERGED" for each in texts) == marked


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda fit: plots.predictions(fit, "Atlantis"), "no region"),
        (lambda fit: plots.links(fit, regions=[]), "empty"),
        (lambda fit: plots.discriminator(fit, "T"), "ks, chauvenet"),
        (lambda fit: plots.trace(fit, "alfa"), "alpha"),
        (lambda fit: plots.causes(fit), "holds no competing causes"),
        (lambda fit: plots.transmission(fit), "holds no transmission"),
        (lambda fit: plots.noise(fit), "holds no fitted noise"),
        (lambda fit: plots.origins(fit), "holds no origins"),
        (lambda fit: plots.network(fit.summary()), "what discover returned"),
        (lambda fit: plots.trace(fit.idata, "alpha"), "what discover returned"),
        (lambda fit: plots.network(fit, ax=Figure().subplots(2)), "one Matplotlib Axes"),
    ],
)
def test_what_cannot_be_drawn_is_refused(hidden, draw, message):
    with pytest.raises(bd.InputError, match=message):
        draw(hidden)
    assert plt.get_fignums() == []


def test_long_names_that_differ_in_the_middle_stay_apart():
    names = [f"Health district of the {side} bank of the great river" for side in ("left", "right")]
    assert len(set(abridged(names))) == 2
    assert len(set(abridged([*names, "Another name that is far too long"]))) == 3


def test_words_that_all_long_names_open_with_are_left_out():
    names = [f"The Autonomous Province of {place}" for place in ("Trento", "Bolzano")]
    assert abridged([*names, "Lazio"]) == ["…Trento", "…Bolzano", "Lazio"]
