"""Airline routes between countries, from OpenFlights."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesdisc.cases.download import Published, fetch
from bayesdisc.cases.table import Floats
from bayesdisc.geography.world.countries import country_code

CREDIT = (
    "Travel is the number of airline routes between countries in 2014, without codeshares, from "
    "OpenFlights (openflights.org), under the Open Database License."
)

_REPOSITORY = (
    "https://raw.githubusercontent.com/jpatokal/openflights/"
    "5a0360255a5a2ff2b9f1e9cb199716da68a8a33f/data"
)
AIRPORTS = Published(
    "openflights_airports.dat",
    f"{_REPOSITORY}/airports.dat",
    "9387cdb38df5bd664da823f8ccb69fdd9b33a1888f5b7cca09c34a3cd9ff59f9",
)
ROUTES = Published(
    "openflights_routes.dat",
    f"{_REPOSITORY}/routes.dat",
    "bd373706238134f619c624c606dccc74c05c2582a977c489c81de501735f2390",
)
_SECONDS_TO_ANSWER = 5  # a fit can go on without the routes, so it does not wait long

# OpenFlights' own use of names that are otherwise unclear, and airports of former countries.
_COUNTRY_CODES = {"Virgin Islands": "VIR", "West Bank": "PSE"}
_AIRPORT_CODES = {"CUR": "CUW", "SXM": "SXM", "BON": "BES", "EUX": "BES", "SAB": "BES"}


def air_routes(codes: Sequence[str]) -> Floats:
    """Count the routes from each country to each other; `InputError` if they cannot be fetched."""
    airports = _read(AIRPORTS, {3: "country", 4: "airport"})
    routes = _read(ROUTES, {2: "origin", 4: "destination", 6: "codeshare"})
    code_of = {name: country_code(name) for name in airports["country"].unique()} | _COUNTRY_CODES
    homes = dict(zip(airports["airport"], airports["country"].map(code_of), strict=True))
    position = {code: at for at, code in enumerate(codes)}
    place = {airport: position.get(code) for airport, code in (homes | _AIRPORT_CODES).items()}
    operated = routes[routes["codeshare"] != "Y"]
    ends = pd.concat([operated[end].map(place) for end in ("origin", "destination")], axis=1)
    origins, destinations = ends.dropna().to_numpy(int).T
    counts = np.zeros((len(codes), len(codes)))
    np.add.at(counts, (origins, destinations), 1)
    np.fill_diagonal(counts, 0)
    return counts


def _read(published: Published, columns: dict[int, str]) -> pd.DataFrame:
    content = io.BytesIO(fetch(published, seconds=_SECONDS_TO_ANSWER))
    table = pd.read_csv(content, header=None, usecols=list(columns), dtype=object, na_filter=False)
    return table.rename(columns=columns)
