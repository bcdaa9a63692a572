from dataclasses import replace

import pytest

from bayesdisc.report.brief import brief_table
from bayesdisc.report.numbers import number
from bayesdisc.report.wording import answer


@pytest.mark.parametrize(
    ("p_hidden", "headline", "chance"),
    [
        (1.0, "is very likely", "over 99%"),
        (0.6, "do not settle", "60%"),
        (0.0, "no sign", "under 1%"),
    ],
)
def test_the_headline_follows_the_probability(altered, p_hidden, headline, chance):
    found = answer(altered(p_hidden=p_hidden))
    assert headline in found.headline
    assert chance in found.details[0]


def test_every_cause_is_named_and_too_few_cases_are_not_cleared(altered):
    fit = altered(
        flagged=[True, False, False, False],
        too_few_cases=[False, False, False, True],
        cause=["hidden_spreader", "local_transmission", "undetermined", "undetermined"],
    )
    assert answer(fit).details[1:] == [
        "Flagged as directly linked to it: =1+1.",
        "A route that is missing from the given links or travel would look the same.",
        "Better explained by local transmission: <script>.",
        "Not flagged, but not cleared: [bold] $x_$.",
        "Too few cases to judge: a/b 香港.",
    ]
    verdicts = brief_table(fit).loc[fit.cases.regions, "verdict"]
    assert list(verdicts) == ["flagged", "local transmission", "undetermined", "too few cases"]


def test_an_answer_without_a_map_says_that_it_may_mislead(hidden):
    assert "Without a map this can mislead: give places" in answer(hidden).headline


def test_the_headline_says_when_only_the_answer_has_converged(hidden):
    failed = hidden.diagnostics().assign(passed=False)
    doubtful = replace(hidden, _tables=hidden._tables | {"diagnostics": failed}, warnings=["links"])
    partly, wholly = (
        replace(doubtful, settings=hidden.settings | {"answer_converged": each})
        for each in (True, False)
    )
    assert "The answer has converged, but the whole fit has not" in answer(partly).headline
    assert "NOT CONVERGED" not in repr(partly)
    assert answer(wholly).headline.startswith("Unreliable")
    assert "NOT CONVERGED" in repr(wholly)


def test_numbers_are_written_out():
    values = [0.012345, 99.96, 1234567.0, float("nan")]
    assert [number(value) for value in values] == ["0.0123", "100", "1,234,567", "–"]
