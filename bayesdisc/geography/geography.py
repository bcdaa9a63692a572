"""The places of one fit, lined up with its counts."""

import json
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesdisc.cases.table import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Geography:
    """Every place that could be the source, and which of them each region of the cases is.

    `locate` makes one.

    Attributes
    ----------
    places : list of str
        The names. Every array follows their order, except `region_place`.
    population : ndarray of shape (place,)
        People.
    latitude, longitude : ndarray of shape (place,), or None
        Decimal degrees. None only where there is `travel`.
    travel : ndarray of shape (place, place), or None
        Volumes, with origins down the rows and a zero diagonal.
    codes : list of str, or None
        The places' codes. For the world they are ISO 3166 alpha-3.
    region_place : ndarray of shape (region,)
        Each region's position in `places`, or -1 if it was set aside, as a ship is.
    unlisted_zero : ndarray of shape (place,)
        Whether the place is absent from the counts and is taken to have reported no case.
    unlisted : str
        "no_data" or "zero".
    notes, warnings : list of str
        Sentences for the user: how the places were read, and what can change a result.
    """

    places: list[str]
    population: Floats
    latitude: Floats | None
    longitude: Floats | None
    travel: Floats | None
    codes: list[str] | None
    region_place: Ints
    unlisted_zero: Mask
    unlisted: str
    notes: list[str]
    warnings: list[str]

    def to_dataset(self) -> xr.Dataset:
        """Give everything in a form that netCDF can hold.

        Returns
        -------
        xarray.Dataset
            Over `place`, `destination` and `region`. `from_dataset` is the inverse.

        Examples
        --------
        >>> from bayesdisc import read_cases, read_places
        >>> from bayesdisc.geography import locate
        >>> counts = xr.DataArray([[1, 0]], {"time": [0], "region": ["Peru", "Chile"]})
        >>> geography = locate(read_cases(counts, kind="incidence"), read_places("world"))
        >>> geography.to_dataset()["code"].sel(place="Peru").item()
        'PER'
        """
        names = np.array(self.places, dtype=object)
        by_place = {
            "population": self.population,
            "latitude": self.latitude,
            "longitude": self.longitude,
            "code": None if self.codes is None else np.array(self.codes, dtype=object),
            "unlisted_zero": self.unlisted_zero,
        }
        dataset = xr.Dataset(
            {name: ("place", values) for name, values in by_place.items() if values is not None},
            coords={"place": names},
            # netCDF does not give back a list of no strings, or of one, as a list.
            attrs={
                "unlisted": self.unlisted,
                "notes": json.dumps(self.notes),
                "warnings": json.dumps(self.warnings),
            },
        )
        dataset["region_place"] = ("region", self.region_place)
        if self.travel is not None:
            dataset.coords["destination"] = names
            dataset["travel"] = (("place", "destination"), self.travel)
        return dataset

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> "Geography":
        """Restore what `to_dataset` gave.

        Parameters
        ----------
        dataset : xarray.Dataset
            From `to_dataset`, perhaps by way of a file.

        Returns
        -------
        Geography

        Examples
        --------
        >>> from bayesdisc import read_cases, read_places
        >>> from bayesdisc.geography import locate
        >>> counts = xr.DataArray([[1, 0]], {"time": [0], "region": ["Peru", "Chile"]})
        >>> geography = locate(read_cases(counts, kind="incidence"), read_places("world"))
        >>> Geography.from_dataset(geography.to_dataset()).places == geography.places
        True
        """

        def optional(name: str) -> Floats | None:
            return dataset[name].to_numpy().astype(float) if name in dataset else None

        def texts(name: str) -> list[str]:
            return [str(each) for each in dataset[name].to_numpy()]

        return cls(
            places=texts("place"),
            population=dataset["population"].to_numpy().astype(float),
            latitude=optional("latitude"),
            longitude=optional("longitude"),
            travel=optional("travel"),
            codes=texts("code") if "code" in dataset else None,
            region_place=dataset["region_place"].to_numpy().astype(int),
            unlisted_zero=dataset["unlisted_zero"].to_numpy().astype(bool),
            unlisted=str(dataset.attrs["unlisted"]),
            notes=json.loads(dataset.attrs["notes"]),
            warnings=json.loads(dataset.attrs["warnings"]),
        )
