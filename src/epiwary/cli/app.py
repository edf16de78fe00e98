"""The `epiwary` command and its subcommands."""

from typing import Annotated

import typer

from epiwary.cli import compiling, estimates, files, fitting, reproduce, studies, terminal
from epiwary.common.version import __version__

# Plain help and messages load faster than Rich's, and never take a user's brackets for markup.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        terminal.write(f"epiwary {__version__}")
        raise typer.Exit


@app.callback()
def epiwary(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """What do people's reactions do to an epidemic on this contact network?

    \b
    To begin:
      epiwary new contacts.csv > scenario.toml
      epiwary run scenario.toml --baseline --out results
    """


for command in (
    files.describe,
    files.new,
    studies.run,
    studies.compare,
    estimates.threshold,
    estimates.solve,
    fitting.fit,
    reproduce.reproduce,
):
    app.command()(command)
app.command("compile")(compiling.compile_kernels)
