"""Score the records in a study's folder, and write the tables and diagrams beside them."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from bayesdisc.errors import InputError
from bayesdisc.files import replacing, write_text
from bayesdisc.study.calibration import calibration_error, plot_reliability, reliability_table
from bayesdisc.study.plan import Study
from bayesdisc.study.records import read_records
from bayesdisc.study.scores import score_table


def write_scores(study: Study, out: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the scores by cell, and the calibration errors by group of cells."""
    records = {cell.name: read_records(out, cell) for cell in study.cells}
    if not any(records.values()):
        raise InputError(
            f"{out} holds no fits with this study's settings. Check --out, or run the study first."
        )
    scores = score_table(records)
    write_text(out / "scores.csv", scores.to_csv(float_format="%.6g"))

    errors = []
    for group, cells in study.calibration.items():
        table = reliability_table(record for name in cells for record in records[name])
        errors.append((group, table["regions"].sum(), calibration_error(table)))
        write_text(out / f"calibration-{group}.csv", table.to_csv(index=False))
        figure = Figure(figsize=(4.5, 4.5), layout="constrained")
        plot_reliability(table, figure.subplots())
        with replacing(out / f"calibration-{group}.png") as draft:
            figure.savefig(draft, format="png", dpi=150)
    calibration = pd.DataFrame(errors, columns=["group", "regions", "error"]).set_index("group")
    if errors:
        write_text(out / "calibration.csv", calibration.to_csv(float_format="%.6g"))
    return scores, calibration
