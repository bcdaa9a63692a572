"""`bayesdisc report`: the page of a saved result."""

from pathlib import Path
from typing import Annotated

import typer

import bayesdisc
from bayesdisc.cli.options import Overwrite
from bayesdisc.cli.outputs import claim, plain_warnings
from bayesdisc.cli.terminal import say
from bayesdisc.errors import InputError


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
