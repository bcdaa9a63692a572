"""Small outbreaks and quick settings that several test files share."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import xarray as xr

import bayesdisc as bd

QUICK = {"draws": 100, "tune": 60, "chains": 2, "cores": 1, "max_effort": 1, "progressbar": False}


def cases_of(counts, kind, days=None):
    counts = np.asarray(counts, dtype=float)
    coords = {
        "time": np.arange(len(counts)) if days is None else np.asarray(days),
        "region": list("ABCDEFGHIJKLMNOPQRST"[: counts.shape[1]]),
    }
    return bd.Cases(xr.DataArray(counts, coords, ("time", "region")), kind)


def with_gaps(cases):
    """Two days missing altogether, a hole in one region, and a late start in another."""
    counts = cases.counts.copy()
    counts[8:11, 1] = np.nan
    counts[:4, 2] = np.nan
    return bd.Cases(counts.drop_isel(time=[5, 13]), cases.kind, period=cases.period)


def truth_of(outbreak):
    names = "alpha", "beta", "gamma", "links"
    return {name: getattr(outbreak, name) for name in names}


def picture_texts(page):
    """The text in each picture, by its description."""
    images = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]+)" alt="([^"]+)"', page)
    return {
        alt: [text.strip() for text in ElementTree.fromstring(base64.b64decode(data)).itertext()]
        for data, alt in images
    }
