"""What the commands write, and the care not to lose earlier results."""

import json
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesdisc.cli.terminal import say
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.files import make_writable_folder, write_text

if TYPE_CHECKING:
    import pandas as pd

    from bayesdisc.cases import Cases
    from bayesdisc.result import Result

SOURCES_FILE = "sources.csv"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def result_files(folder: Path) -> list[Path]:
    return [folder / name for name in ("result.nc", "summary.csv", "report.html")]


def claim(files: list[Path], overwrite: bool) -> None:
    """Make sure, before any long work, that these files can and may be written."""
    for file in files:
        make_writable_folder(file.parent)
        if file.is_dir():
            raise InputError(f"{file} is a folder, where a file must go. Choose another --out.")
        if file.exists() and not overwrite:
            raise InputError(f"{file} already exists. Choose another --out, or add --overwrite.")
        try:
            if file.is_file():
                file.open("r+b").close()
        except OSError as error:
            raise InputError(f"{_locked(error)} Close it, or choose another --out.") from None


def _locked(error: OSError) -> str:
    return f"Cannot replace {error.filename}: {error.strerror}. Another program may have it open."


def write_result(result: "Result", folder: Path) -> None:
    """The fit is written first, because the other files can be made again from it."""
    saved, summary, page = result_files(folder)
    by_place = folder / SOURCES_FILE
    try:  # so that neither a lock nor an interruption leaves files of two fits
        for earlier in (summary, *[by_place] * _is_source_table(by_place), page):
            earlier.unlink(missing_ok=True)
    except OSError as error:
        spare = next(path for n in count(2) if not (path := folder / f"fit-{n}").exists())
        make_writable_folder(spare)
        write_result(result, spare)
        raise InputError(f"{_locked(error)} The new files are in {spare} instead.") from None
    result.save(saved)
    write_text(summary, result.summary().rename(index=never_a_formula).to_csv())
    tables = summary.name
    if (sources := result.sources()) is not None:
        safe = sources.map(lambda cell: never_a_formula(cell) if isinstance(cell, str) else cell)
        write_text(by_place, safe.rename(index=never_a_formula).to_csv())
        tables = f"{by_place.name}, {tables}"
    result.report(page)
    say("note", f"Wrote {page}, with {tables} and {saved.name} beside it.")


def _is_source_table(path: Path) -> bool:
    """A user's own file of that name is left alone."""
    return path.is_file() and path.read_bytes().startswith(b"place,p_source,")


def never_a_formula(name: str) -> str:
    return f"'{name}" if name.lstrip(" ").startswith(_FORMULA_STARTS) else name


def print_answer(result: "Result", neighbors: list[str] | None = None) -> None:
    """`neighbors` are the hidden source's true ones, where a simulation makes them known."""
    from bayesdisc.cli.tables import print_table, print_text
    from bayesdisc.report.brief import brief_table, if_none_found
    from bayesdisc.report.wording import NOT_CONVERGED, answer, scope

    headline, details = answer(result)
    table = brief_table(result).reset_index()
    if neighbors is not None:
        table.insert(1, "truth", ["neighbor" if r in neighbors else "" for r in table["region"]])
    print_text(headline, "bold")
    print_text("\n".join([*details, *if_none_found(result), scope(result), ""]))
    print_table(list(table.columns), table.to_numpy().tolist(), words=["truth", "verdict"])
    if not result.answer_converged:
        print_text(NOT_CONVERGED, "bold red")


def json_rows(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    """The index is the first field, and a number that JSON cannot hold is null."""
    rows = table.reset_index().to_dict("records")
    return [{name: _finite(value) for name, value in row.items()} for row in rows]


def print_json(result: "Result", arrival_days: int | None = None) -> None:
    document = {
        "model": result.model,
        "converged": result.converged,
        "answer_converged": result.answer_converged,
        "p_hidden": result.p_hidden,
        "regions": json_rows(result.summary()),
    }
    if (sources := result.sources()) is not None:
        document |= {"p_elsewhere": result.p_elsewhere, "sources": json_rows(sources)}
        document |= _what_follows(result, arrival_days)
    print(json.dumps(document, indent=2, allow_nan=False))


def _what_follows(result: "Result", days: int | None) -> dict[str, Any]:
    from bayesdisc.report.follow_up import usual_horizon

    days = usual_horizon(result.cases.period) if days is None else days
    tables = {
        "source_size": result.source_size(),
        "origins": result.origins(),
        "origins_so_far": result.origins_so_far(),
        "next_arrivals": result.next_arrivals(days),
    }
    reached = result.regions_reached(days)
    return {name: json_rows(table) for name, table in tables.items() if table is not None} | {
        "arrival_days": days,
        "regions_reached": None if reached is None else reached.to_dict(),
    }


def _finite(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print each warning once, as a sentence. Those meant for programmers are left out."""
    said: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        for_programmers = DeprecationWarning, PendingDeprecationWarning, FutureWarning
        if not issubclass(category, for_programmers) and str(message) not in said:
            said.add(str(message))
            say("warning", str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", FitWarning)
        warnings.showwarning = show
        yield


def write_answers(table: "pd.DataFrame", path: Path) -> None:
    texts = table.assign(
        flagged=table["flagged"].map("; ".join, na_action="ignore"),
        warnings=table["warnings"].map(" ".join, na_action="ignore"),
    ).reset_index()
    safe = texts.map(lambda cell: never_a_formula(cell) if isinstance(cell, str) else cell)
    write_text(path, safe.to_csv(index=False))


def write_cases(cases: "Cases", path: Path) -> None:
    table = cases.counts.rename(time="day").to_series()
    if (table.dropna() % 1 == 0).all():
        table = table.astype("Int64")
    write_text(path, table.to_csv(lineterminator="\n"))
