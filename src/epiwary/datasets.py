"""Public contact data of the SocioPatterns collaboration, by name.

A file is taken from the folder that EPIWARY_DATA names if it is there. Otherwise it is downloaded
once into the user's cache. Either way it must have the published file's checksum.
"""

import dataclasses
import functools
import hashlib
import os
import time
from pathlib import Path
from typing import Any

import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, counted
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import StaticNetwork
from epiwary.readers import read_attributes, read_contacts, read_edges

__all__ = ["attributes", "load", "names", "path"]

_SITE = "https://sociopatterns.org/assets/data/"
_TIMEOUT_SECONDS = 20
_PAUSES_SECONDS = (0.5, 2.0)  # before the second attempt and the third


@dataclasses.dataclass(frozen=True)
class _Dataset:
    file: str
    sha256: str
    credit: str
    license: str
    static: bool = False
    options: dict[str, Any] = dataclasses.field(default_factory=dict)


_FOURNET = "Fournet and Barrat, PLoS ONE 9, e107878 (2014)"
_MASTRANDREA = "Mastrandrea et al., PLoS ONE 10, e0136497 (2015)"
_DATASETS = {
    "sfhh": _Dataset(
        "SFHH_tij.dat.gz",
        "77de2e3d490e0d2426f55c19bbd8d4255f1d3b39a20820474a88dd15d1aa1556",
        "Génois and Barrat, EPJ Data Science 7, 11 (2018)",
        "CC0",
    ),
    "thiers-2011": _Dataset(
        "highschool_2011.csv.gz",
        "e8ae344a9046864367c500dc8b30a8aed00d943273af0e84707d73d8c35c9a54",
        _FOURNET,
        "CC BY-NC-SA 3.0",
    ),
    "thiers-2012": _Dataset(
        "highschool_2012.csv.gz",
        "39f026f8a2a3ed5c1b186f5a89fa1c8e5eed0938b60d0c0854628f8b22495f83",
        _FOURNET,
        "CC BY-NC-SA 3.0",
    ),
    "thiers-2013": _Dataset(
        "HighSchool2013_proximity_net.csv.gz",
        "ecf4a90312c8d72057f72e936c366b470e63876da7db846300044795f045e2ea",
        _MASTRANDREA,
        "CC BY-NC-SA 3.0",
    ),
    "thiers-2013-facebook": _Dataset(
        "HighSchool2013_facebook_known_pairs.csv.gz",
        "9365d8d3d744d304454ea5e6740c3f6b9625a04a75ce10c31ba83b796611cd9d",
        _MASTRANDREA,
        "CC BY-NC-SA 3.0",
        static=True,
        options={"weight": 2},  # 0 marks a pair who are known not to be friends
    ),
    "thiers-2013-friendship": _Dataset(
        "HighSchool2013_friendship_network.csv.gz",
        "22b2c9d09bfca93a18962698918ad58dce683952dc4fce4c69a9fc03d3c11713",
        _MASTRANDREA,
        "CC BY-NC-SA 3.0",
        static=True,
        options={"directed": True},
    ),
    "workplace": _Dataset(
        "workplace_InVS_tij.dat.zip",
        "bf818f7e819864e134c90ed82f2cda6ca9d9548d43fe4d05002ac068c91258c0",
        "Génois et al., Network Science 3, 326 (2015)",
        "CC0",
    ),
    "malawi": _Dataset(
        "tnet_malawi_pilot.csv.gz",
        "ea2d54884d9b1c19cfbff50955a004b0652b09a6c3002b362c343926f2ec23c2",
        "Ozella et al., EPJ Data Science 10, 46 (2021)",
        "CC BY-NC-SA",
    ),
    "baboons": _Dataset(
        "baboons_proximity_data.txt.gz",
        "65fc7883adc97f8f79ab085bd07f41de0a5bc701c18494b11b47472a6454855a",
        "Gelardi et al., Proc. R. Soc. A 476, 20190737 (2020)",
        "CC BY-NC-SA",
    ),
    "primary-school-day-1": _Dataset(
        "sp_school_day1.gexf.gz",
        "926080b8b9eb01bdda698dda7099f018aa47d50f7946a05e10046b554f2983ee",
        '"High-Resolution Measurements of Face-to-Face Contact Patterns in a Primary School", '
        "PLoS ONE (2011)",
        "CC BY-NC-SA 3.0",
        static=True,
    ),
}

# Each set's table of people, as a file without a header, and the names of its later columns.
_PEOPLE = {
    name: (dataclasses.replace(_DATASETS[name], file=file, sha256=sha256), columns)
    for name, file, sha256, columns in [
        (
            "thiers-2012",
            "highschool_2012_metadata.txt",
            "4893775fc6b7e297b4a6af6350a0e2a3ba71404fa25d66c48876a31a8d9b81f2",
            ["class", "gender"],
        ),
        (
            "thiers-2013",
            "HighSchool2013_metadata.txt",
            "b960986186214d2dede8496a6d5c270805d150b88a0b76419815f1b5ccca4dd8",
            ["class", "gender"],
        ),
        (
            "workplace",
            "workplace_InVS_metadata.txt",
            "4a62b35fa54376b29425731e1a13e73138f09e3c8ff6b04823103e20a99af8f0",
            ["department"],
        ),
    ]
}


def names() -> list[str]:
    """List the public data sets.

    Returns:
        The names that `load` and `path` take.

    Example:
        >>> import epiwary as ew
        >>> ew.datasets.names()[:2]
        ['sfhh', 'thiers-2011']
    """
    return list(_DATASETS)


def load(name: str, **options: Any) -> Any:
    """Read a public data set, and download it first if need be.

    Args:
        name: One of `names()`.
        **options: Arguments of `read_contacts`, or of `read_edges` for a static set.

    Returns:
        A `ContactNetwork` or a `StaticNetwork`, with the credit and license in its `notes`.

    Example:
        >>> import epiwary as ew
        >>> ew.datasets.load("sfhh", skip_gaps="2h").n  # doctest: +SKIP
        403
    """
    dataset = _DATASETS[checks.choice("name", name, names())]
    if "path" in options:
        raise InputError("path is not an option of a named set; read_contacts reads any file")
    return _read(dataset, path(name), **dataset.options | options)


def _read(dataset: _Dataset, /, path: Any, **options: Any) -> ContactNetwork | StaticNetwork:
    """Read the file, and register as its reader, so that reading it again keeps the credit."""
    network = (read_edges if dataset.static else read_contacts)(path, **options)
    if network.source is None or network.source.sha256 != dataset.sha256:
        return network
    source = dataclasses.replace(network.source, reader=functools.partial(_read, dataset))
    return network._copy(source=source).with_notes(
        f"Data of the SocioPatterns collaboration (www.sociopatterns.org), under the license "
        f"{dataset.license}. Cite {dataset.credit}."
    )


def attributes(name: str) -> pd.DataFrame:
    """Read the attributes of a public data set's people, and download them first if need be.

    Args:
        name: "thiers-2012" or "thiers-2013", for `class` and `gender`, or "workplace", for
            `department`.

    Returns:
        A DataFrame indexed by label, for a model's `attributes`.

    Example:
        >>> import epiwary as ew
        >>> list(ew.datasets.attributes("workplace"))  # doctest: +SKIP
        ['department']
    """
    if checks.choice("name", name, names()) not in _PEOPLE:
        raise InputError(
            f"the data set {name!r} has no table of attributes; {', '.join(_PEOPLE)} have one"
        )
    table, columns = _PEOPLE[name]
    return read_attributes(_find(table), names=columns)


def path(name: str) -> Path:
    """Find a data set's file, and download it first if need be.

    The file must have the published one's checksum. A download is tried up to three times. If it
    fails, the error gives the HTTP status, and the file to put in the folder of EPIWARY_DATA.

    Args:
        name: One of `names()`.

    Returns:
        The file, in the folder that EPIWARY_DATA names or else in the user's cache.

    Example:
        >>> import epiwary as ew
        >>> ew.datasets.path("sfhh").name  # doctest: +SKIP
        'SFHH_tij.dat.gz'
    """
    return _find(_DATASETS[checks.choice("name", name, names())])


def _find(dataset: _Dataset) -> Path:
    folder = os.environ.get("EPIWARY_DATA")
    if not folder or not (local := Path(folder).expanduser() / dataset.file).is_file():
        return _download(dataset)
    if hashlib.sha256(local.read_bytes()).hexdigest() != dataset.sha256:
        raise InputError(
            f"{local} is not the published file: its checksum differs. Get it again from "
            f"{_SITE}{dataset.file}, or read your own version by its path"
        )
    return local


def _download(dataset: _Dataset) -> Path:
    """Try again after faults that may pass: a lost connection, a busy server, a cut file."""
    import pooch

    address = _SITE + dataset.file
    for attempt, pause in enumerate((*_PAUSES_SECONDS, None), 1):
        try:
            return Path(
                pooch.retrieve(
                    address,
                    f"sha256:{dataset.sha256}",
                    fname=dataset.file,
                    path=pooch.os_cache("epiwary"),
                    downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
                )
            )
        except (OSError, ValueError) as error:  # pooch raises a ValueError for a wrong checksum
            cause, may_pass = _diagnose(error)
            if pause is None or not may_pass:
                folder = os.environ.get("EPIWARY_DATA")
                where = f"{folder}, the folder that" if folder else "a folder that"
                raise InputError(
                    f"{address} could not be downloaded in {counted(attempt, 'attempt')} "
                    f"({cause}); put the file {dataset.file} in {where} EPIWARY_DATA names"
                ) from error
            pooch.get_logger().warning(f"The download failed ({cause}); trying again.")
            time.sleep(pause)
    raise AssertionError("the last attempt returns or raises")


def _diagnose(error: Exception) -> tuple[str, bool]:
    """The cause of a failed download, and whether another attempt may succeed."""
    if not isinstance(error, OSError):
        return "its checksum differs", True
    if (response := getattr(error, "response", None)) is not None:
        status = response.status_code
        return f"HTTP {status} {response.reason}".strip(), status >= 500 or status in (408, 429)
    if error.filename:  # the cache cannot be written
        return f"{error.filename}: {error.strerror}", False
    return type(error).__name__, True
