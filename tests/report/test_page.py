import base64
import re
from dataclasses import replace
from html import escape
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest
from helpers import picture_texts

import bayesdisc as bd


def page_of(result, folder):
    result.report(folder / "report.html")
    return (folder / "report.html").read_text("utf-8")


def without_draws(result):
    """Trace and rank plots are the slowest, and one test of them is enough."""
    return replace(result, _groups={})


@pytest.fixture(scope="module")
def page(hidden, tmp_path_factory):
    return page_of(hidden, tmp_path_factory.mktemp("page"))


def test_format_version_1_is_reported(page):
    assert "a hidden source is very likely" in page
    assert "The counts are simulated." in page


def test_doubt_comes_before_the_answer(page, hidden):
    assert page.index("NOT CONVERGED") < page.index("<h1>Unreliable")
    assert page.index(escape(hidden.warnings[0])) < page.index("<table")


def test_each_picture_of_an_unconverged_fit_says_so_within_its_frame(page):
    images = re.findall(r'base64,([^"]+)" alt="([^"]+)"', page)
    assert len(images) > 10
    for data, alt in images:
        svg = ElementTree.fromstring(base64.b64decode(data))
        (mark,) = (each for each in svg.iter() if each.text == "NOT CONVERGED")
        height = float(svg.get("viewBox").split()[3])
        assert height / 2 < float(mark.get("y")) < height, alt


def test_the_page_needs_nothing_else(page):
    addresses = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert addresses
    assert all(address.startswith(("data:", "#")) for address in addresses)


def test_names_stay_text_on_the_page_and_in_the_plots(page, hidden):
    assert "<script" not in page
    pictures = picture_texts(page)
    for name in hidden.cases.regions:
        assert f">{escape(name)}<" in page
        assert name in pictures["z-scores by region and time"]
        assert name in pictures["Cases exported to each region"]


def test_arviz_diagnoses_the_draws_without_pyplot(page):
    assert "ess_bulk" in page
    assert {"trace plot of alpha", "rank plot of alpha"} <= picture_texts(page).keys()
    assert plt.get_fignums() == []


def test_sizes_are_played_down_when_a_spreader_is_unlikely(page, altered, tmp_path):
    unlikely = page_of(without_draws(altered(p_hidden=0.02)), tmp_path)
    assert "Show the sizes anyway" in unlikely
    assert "Show the sizes anyway" not in page
    assert "NOT CONVERGED" not in unlikely


@pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
def test_a_map_estimate_of_the_papers_model(tmp_path):
    outbreak = bd.simulate(regions=4, days=30, random_seed=2)
    short = {"draws": 20, "tune": 20, "chains": 1, "cores": 1, "max_effort": 1, "random_seed": 1}
    result = bd.discover(
        outbreak.cases(), model="paper", estimate="map", links=outbreak.links, **short
    )
    page = page_of(result, tmp_path)
    assert "a MAP estimate keeps only the mode" in page
    assert "The links were given" in page
    assert "How large is the hidden outbreak?" not in page
