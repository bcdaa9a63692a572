"""Every place that could be a source: its people, its position and its travel."""

from bayesdisc.geography.distances import great_circle_km
from bayesdisc.geography.geography import Geography
from bayesdisc.geography.locating import locate
from bayesdisc.geography.tables.places import read_places
from bayesdisc.geography.tables.travel import read_travel
from bayesdisc.geography.world.countries import looks_like_countries

__all__ = [
    "Geography",
    "great_circle_km",
    "locate",
    "looks_like_countries",
    "read_places",
    "read_travel",
]
