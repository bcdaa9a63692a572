"""The command line: thin commands over the public functions.

A command imports PyMC inside its own body, so that `--help` and `check` start quickly.
"""

import io
import os
import sys

import typer

from bayesdisc.cli.batch import batch
from bayesdisc.cli.check import check
from bayesdisc.cli.checking import compare, report, sensitivity
from bayesdisc.cli.demo import demo
from bayesdisc.cli.discover import discover
from bayesdisc.cli.power import power
from bayesdisc.cli.replay import replay
from bayesdisc.cli.simulate import simulate
from bayesdisc.cli.study import study
from bayesdisc.cli.terminal import say
from bayesdisc.errors import InputError

app = typer.Typer(
    help="Find out whether a place with no data is seeding an outbreak.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command()(demo)
app.command()(check)
app.command()(discover)
app.command()(report)
app.command()(replay)
app.command()(batch)
app.command()(power)
app.command()(compare)
app.command()(sensitivity)
app.command()(simulate)
app.command()(study)


def _show_version(asked: bool) -> None:
    if asked:
        from bayesdisc import __version__

        print(f"bayesdisc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    """Run a command, and exit with 0 if it is done, 2 on bad input or usage, and 1 otherwise."""
    # Redirected output is data, so it is UTF-8 whatever the locale.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        try:
            app(prog_name="bayesdisc")
        finally:
            sys.stdout.flush()
    except InputError as error:
        say("error", str(error))
        sys.exit(2)
    except MemoryError:
        say("error", "Out of memory. Keep fewer regions or a shorter window.")
        sys.exit(1)
    except BrokenPipeError:
        # The reader, such as `head`, has left; Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (KeyboardInterrupt, SystemExit) as stop:
        # Typer turns Ctrl-C within a command into the status 130.
        if isinstance(stop, SystemExit) and stop.code != 130:
            raise
        say("error", "Interrupted.")
        sys.exit(1)
