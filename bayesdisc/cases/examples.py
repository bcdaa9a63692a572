"""Real outbreaks to try, fetched from their repositories and checked against known digests."""

import io
import warnings
from typing import Any, NamedTuple

from bayesdisc.cases.cases import Cases
from bayesdisc.cases.download import Published, fetch
from bayesdisc.cases.notes import Notes, nearest, quote
from bayesdisc.cases.reader import read_cases
from bayesdisc.errors import DataWarning, InputError
from bayesdisc.files import FilePath


class Example(NamedTuple):
    file: str
    url: str
    sha256: str
    credit: str
    reading: dict[str, Any]
    correction: tuple[bytes, bytes, str] | None = None  # as published, as meant, and why


_ITALY = Example(
    file="dpc_italy_regions.csv",
    url="https://raw.githubusercontent.com/pcm-dpc/COVID-19/"
    "d6be91fb798daffd1ffcd7a7bb1d9bd56624caba/dati-regioni/dpc-covid19-ita-regioni.csv",
    sha256="daaa3f12492874087d9c35fdc188503fee29c2036fc007fd3178e4489c5dd4e2",
    credit="Counts: Dipartimento della Protezione Civile, under CC BY 4.0, from "
    "github.com/pcm-dpc/COVID-19.",
    reading={"kind": "cumulative", "region": "denominazione_regione", "count": "totale_casi"},
)
EXAMPLES = {
    "sars": Example(
        file="who_sars_2003.csv",
        url="https://raw.githubusercontent.com/imdevskp/sars-2003-outbreak-data-webscraping-code/"
        "f3fc350318f524e32e82c09cbfe0de6f43bd8b84/sars_2003_complete_dataset_clean.csv",
        sha256="580e66e61075b8ba3ebb384bf27e579a7a1c7c4fba7dad8bd63014d15af1e02f",
        credit="Counts: World Health Organization, whose terms apply, as copied to "
        "github.com/imdevskp/sars-2003-outbreak-data-webscraping-code.",
        reading={"kind": "cumulative", "count": "Cumulative number of case(s)"},
        correction=(
            b"2003-04-12,China,62,",
            b"2003-04-12,Viet Nam,62,",
            "Gave Viet Nam the second row of China on 2003-04-12 (62 cases), as the "
            "repository's raw table does.",
        ),
    ),
    "italy": _ITALY,
    "italy_active": _ITALY._replace(
        reading=_ITALY.reading | {"kind": "prevalence", "count": "totale_positivi"}
    ),
}


def load_example(name: str, *, mirror: FilePath | None = None) -> Cases:
    """The counts of a real outbreak. Their `notes` name the publisher, whom you should credit.

    A file is downloaded once, into your cache folder or that named by `BAYESDISC_CACHE`.

    Parameters
    ----------
    name : {"sars", "italy", "italy_active"}
        SARS in 2003 by country, cumulative; COVID-19 in Italy in 2020 by region, cumulative; or
        the same as prevalence.
    mirror : path or str, optional
        A folder or web address that holds the file, in place of its repository. By default it is
        `BAYESDISC_DATA`, if that is set.

    Returns
    -------
    Cases

    Raises
    ------
    InputError
        There is no such example, or its file cannot be fetched or is not the published one.

    Examples
    --------
    The first call needs the network or a mirror.

    >>> len(load_example("sars").regions)  # doctest: +SKIP
    37
    >>> load_example("SARS")
    Traceback (most recent call last):
    bayesdisc.errors.InputError: There is no example 'SARS'. Nearest: 'sars'.
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise InputError(f"There is no example {quote(name)}. {nearest(name, list(EXAMPLES))}")
    example = EXAMPLES[name]
    option = "as mirror= or in BAYESDISC_DATA"
    content = fetch(Published(example.file, example.url, example.sha256, option), mirror)

    notes = Notes()
    notes.info("credit", example.credit)
    if example.correction:
        published, meant, reason = example.correction
        content = content.replace(published, meant)
        notes.info("corrected", reason)
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # not the user's to mend
        cases = read_cases(io.BytesIO(content), **example.reading)
    credited = notes.frame(after=cases.notes)
    return Cases(cases.counts, cases.kind, credited, cases.period, cases.excluded)
