"""One pass through every library, short enough for CI to repeat at their lowest versions."""

from pathlib import Path

import openpyxl
import pandas as pd

import bayesdisc as bd


def test_a_merged_label_belongs_to_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["region", "date", "cases"])
    for row, region in enumerate(["A", None, "B", None]):
        book.active.append([region, f"2020-03-0{row % 2 + 1}", row])
    for cells in ("A2:A3", "A4:A5"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "cases.xlsx")
    assert bd.read_cases(path, kind="incidence").counts.values.tolist() == [[0, 2], [1, 3]]


def test_a_saved_result_opens_saves_and_makes_its_report(tmp_path):
    result = bd.load_result(Path(__file__).parent / "data" / "result-version-1.nc")
    result.save(tmp_path / "again.nc")
    again = bd.load_result(tmp_path / "again.nc")
    pd.testing.assert_frame_equal(again.summary(), result.summary())
    assert again.idata.posterior["alpha"].equals(result.idata.posterior["alpha"])
    again.report(tmp_path / "report.html")
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_simulated_outbreak_gives_a_model():
    cases = bd.simulate(regions=3, days=20, random_seed=0).cases("incidence")
    assert "links" in bd.build_model(cases, model="paper").named_vars
