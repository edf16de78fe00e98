"""`epiwary compile`."""

from typing import Annotated

import typer

from epiwary.cli import terminal


def compile_kernels(
    everything: Annotated[
        bool, typer.Option("--all", help="Also the kernels that few models need.")
    ] = False,
) -> None:
    """Compile the common kernels now, as for a container image or a cluster.

    Each takes 5 to 30 seconds, once. They are kept beside the package, or else in the user's
    cache, or in NUMBA_CACHE_DIR if that is set. They serve machines with the same processor.
    """
    from epiwary.execution.precompiling import preparations

    work = preparations(everything=everything)
    for number, (name, prepare) in enumerate(work.items(), 1):
        terminal.write_error(f"{number} of {len(work)}: {name}")
        prepare()
    terminal.write("The kernels are ready.")
