"""`bayesdisc report`, `compare` and `sensitivity`: the commands that take saved results."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayesdisc
from bayesdisc.cli.options import Overwrite, given
from bayesdisc.cli.outputs import claim, json_rows, plain_warnings
from bayesdisc.cli.terminal import say
from bayesdisc.errors import InputError

if TYPE_CHECKING:
    from bayesdisc.checking.check_result import CheckResult

_Json = Annotated[bool, typer.Option("--json", help="Print JSON, with every column.")]


def _refits(text: str, least: int = 1) -> Any:
    panel = "Refits; by default, as in the result"
    return typer.Option(metavar="N", min=least, help=text, rich_help_panel=panel)


def report(
    file: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="A saved result.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML page to write.")],
    overwrite: Overwrite = False,
) -> None:
    """Write the report of a saved result."""
    if out.resolve() == file.resolve():
        raise InputError(f"--out is {out}, the result itself. Give the page another name.")
    with plain_warnings():
        result = bayesdisc.load_result(file)
        claim([out], overwrite)
        for warning in result.warnings:
            say("warning", warning)
        result.report(out)
    say("note", f"Wrote {out}.")


def compare(
    files: Annotated[
        list[Path], typer.Argument(metavar="RESULT.nc...", help="Two or more saved results.")
    ],
    as_json: _Json = False,
) -> None:
    """Rank fits of the same counts by how well they predict them (PSIS-LOO)."""
    for place, file in enumerate(files):
        if file.resolve() in (earlier.resolve() for earlier in files[:place]):
            raise InputError(f"{file} is given twice. Give each result once.")
    if len(files) < 2:
        raise InputError("A comparison needs two or more results. Give another RESULT.nc.")
    with plain_warnings():
        fits = zip(_short_names(files), map(bayesdisc.load_result, files), strict=True)
        checked = bayesdisc.compare(dict(fits))
    if as_json:
        _print_json(checked)
    else:
        _print_words(checked, ["elpd", "behind", "behind_se", "worse", "pareto_k", "converged"])


def sensitivity(
    file: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="A saved result.")],
    refit: Annotated[
        bool, typer.Option("--refit", help="Fit again under each prior that is left unclear.")
    ] = False,
    refit_all: Annotated[
        bool, typer.Option("--refit-all", help="Fit again under every prior: about 20 fits.")
    ] = False,
    as_json: _Json = False,
    draws: Annotated[int | None, _refits("Draws to keep from each chain.")] = None,
    tune: Annotated[int | None, _refits("Draws to tune each chain on.", least=0)] = None,
    chains: Annotated[int | None, _refits("Independent chains.")] = None,
    cores: Annotated[int | None, _refits("Chains to run at once.")] = None,
    max_effort: Annotated[float | None, _refits("Run on, to N times the work.")] = None,
    seed: Annotated[int | None, _refits("One seed gives one result.", least=0)] = None,
) -> None:
    """Show how far the answer moves under other reasonable priors."""
    options = given(draws=draws, tune=tune, chains=chains, cores=cores)
    options |= given(max_effort=max_effort, random_seed=seed)
    with plain_warnings():
        checked = bayesdisc.sensitivity(
            bayesdisc.load_result(file), refit="all" if refit_all else refit, **options
        )
    if as_json:
        _print_json(checked, p_neighbor=json_rows(checked.p_neighbor))
    else:
        flags = [name for name in ("flags_gained", "flags_lost") if any(checked.table[name])]
        named = ["source", "p_source"] if "source" in checked.table else flags
        _print_words(checked, ["outcome", "p_hidden", "largest_shift", "method", *named])


def _short_names(files: list[Path]) -> list[str]:
    """As little of each path as tells them apart: the folder, where all are result.nc."""
    same_name = len({file.resolve().name for file in files}) == 1
    parts = [file.resolve().parts[: -1 if same_name else None] for file in files]
    depth = 1
    while len({each[-depth:] for each in parts}) < len(parts):
        depth += 1
    return [str(Path(*each[-depth:])) for each in parts]


def _print_json(checked: "CheckResult", **more: Any) -> None:
    words = {"verdict": checked.verdict, "warnings": checked.warnings}
    print(json.dumps(words | {"table": json_rows(checked.table)} | more, indent=2, allow_nan=False))


def _print_words(checked: "CheckResult", columns: list[str]) -> None:
    from bayesdisc.cli.tables import print_table, print_text

    table = checked.table[columns].reset_index()
    print_text(checked.verdict + "\n", "bold")
    print_table(
        list(table.columns),
        [list(map(_cell, row)) for row in table.itertuples(index=False)],
        words=list(table.select_dtypes(exclude="number").columns),
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else f"{value:,.2f}".replace("nan", "")
