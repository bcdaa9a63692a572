import io

import pytest

from bayesdisc import InputError, read_cases


class Read:
    """What a source was read as, in plain values that a test can compare."""

    def __init__(self, source, kind="incidence", **options):
        if isinstance(source, str):
            source = source.encode()
        if isinstance(source, bytes):
            source = io.BytesIO(source)
            source.name = "cases.csv"
        self.cases = read_cases(source, kind=kind, **options)
        self.regions = self.cases.regions
        self.times = [str(time).partition("T")[0] for time in self.cases.counts["time"].values]
        self.counts = {
            region: [None if count != count else count for count in column]
            for region, column in zip(
                self.regions, self.cases.counts.values.T.tolist(), strict=True
            )
        }
        self.notes = self.cases.notes.groupby("code")["message"].agg(" ".join).to_dict()
        self.warnings = set(self.cases.notes.query("level == 'warning'")["code"])


@pytest.fixture(scope="session")
def read():
    return Read


@pytest.fixture(scope="session")
def refusal():
    """Give the message with which a source is refused."""

    def message(source, kind="incidence", **options):
        with pytest.raises(InputError) as caught:
            Read(source, kind, **options)
        return str(caught.value)

    return message
