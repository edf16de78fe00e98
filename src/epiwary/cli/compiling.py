"""`epiwary compile`."""

from typing import Annotated

import typer

from epiwary.cli import terminal
from epiwary.common.waiting import waiting


def compile_kernels(
    everything: Annotated[
        bool, typer.Option("--all", help="Also the kernels that few models need.")
    ] = False,
) -> None:
    """Compile the common kernels now, as for a container image or a cluster.

    This takes about a minute on two cores, once. They are kept beside the package, or else in the
    user's cache, or in NUMBA_CACHE_DIR if that is set, and are still used once that folder is
    read-only. They serve machines with the same processor.
    """
    from epiwary.execution.precompiling import compile_ahead

    with waiting("Compiling, which takes a minute or two"):
        compile_ahead(everything=everything)
    terminal.write("The kernels are ready.")
