"""`load`, which opens what any function has saved."""

import os
from typing import Any

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting
from epiwary.common.warnings import warn
from epiwary.inference.fitting.forecast import Forecast
from epiwary.inference.fitting.posterior import Fit
from epiwary.results.fits import FIT
from epiwary.results.forecasts import FORECAST
from epiwary.storage import fits, manifest, verification
from epiwary.storage.folder import as_directory
from epiwary.studies.loading import read_result
from epiwary.studies.result import Result


@checked_call
def load(directory: str | os.PathLike[str]) -> Result | Any:  # Any: a Fit or a Forecast
    """Open a saved result, fit, forecast or store. This runs no code from it, and changes nothing.

    A table or a manifest that was edited is refused, since its runs could be mislabeled. Only the
    manifest's versions, notes and input paths may be changed. A model's warnings are not issued
    again, but are in `notes`.

    Labels and attributes keep their types: numbers, text, bytes, dates, times, UUIDs, and tuples
    and frozensets of these. A named tuple comes back as a tuple, and an object of another class as
    a placeholder that prints the same. A `@precaution` comes back as text, in its `source`. To run
    it, define it again and put it in with `Model.replace`.

    Args:
        directory: A directory from `Result.save`, `Fit.save`, `Forecast.save`, `store=` or the
            command line's `--out`.

    Returns:
        The saved result, or what a store has of the latest call that used it. If runs are
        missing, there is a warning, and the result's `partial` is true. The directory of a
        fit gives a `Fit`, and that of a forecast a `Forecast`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(100, 1), ew.SIR(infection=1, recovery=1))
        >>> ew.simulate(model, runs=3).save("ring")
        >>> len(ew.load("ring").outcomes)
        3
    """
    path = as_directory("directory", directory)
    if (found := manifest.find(path)) is None:
        lack = f"has no {manifest.NAME}" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {lack}; give a directory from Result.save, store= or --out")
    with manifest.wrap_parse_errors(path), waiting(f"Loading {path}"):
        verification.check_manifest(path, found)
        if found["function"] == FORECAST:
            return Forecast(fits.read_forecast(path, found))
        is_fit = found["function"] == FIT
        loaded = Fit(fits.read(path, found)) if is_fit else read_result(path, found)
    if loaded.partial:
        warn(f"{path}: {loaded.notes[0]}")
    return loaded
