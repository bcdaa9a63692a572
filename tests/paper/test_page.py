"""The page says what the result tables hold."""

import pandas as pd

from analyses.paper.run import HERE

PAGE = (HERE.parents[1] / "docs/evidence/paper.md").read_text(encoding="utf-8").replace("−", "-")


def on_one_row(*cells):
    return any(all(f" {cell} " in row for cell in cells) for row in PAGE.lower().splitlines())


def test_every_score_has_its_row():
    curves = pd.read_csv(HERE / "results" / "curves.csv")
    for row in curves.itertuples():
        score = f"{row.ours:.2f} [{row.ours_lower:.2f}, {row.ours_upper:.2f}]"
        assert on_one_row(row.condition.lower(), row.theta, score), row
    judged = curves.query("statistic != 'chauvenet_density'")["reproduced"].dropna()
    assert f"Of its {len(judged)} scores, {judged.sum()} reproduce" in PAGE


def test_our_best_comes_with_its_number_of_networks():
    for row in pd.read_csv(HERE / "results" / "hidden.csv").itertuples():
        assert on_one_row(row.cell.lower(), f"{row.p_neighbor_best:.2f} ({row.networks})"), row
