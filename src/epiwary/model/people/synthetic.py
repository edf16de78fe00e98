"""`synthetic_population`: made-up people with ages, households, schools and workplaces."""

import math
import os
import secrets
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from epiwary.common import checks, memory
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.common.warnings import warn
from epiwary.model.people.households import ADULT, ages_by_place
from epiwary.model.people.shares import Share, read_shares
from epiwary.networks import attribute_sources
from epiwary.networks.labels import MOST_PEOPLE

Distribution: TypeAlias = Mapping[Any, float] | pd.Series | pd.DataFrame | str | os.PathLike[str]

KIND = "synthetic_population"  # in a scenario's [attributes]
_AGE_GROUPS = [*(f"{low}-{low + 9}" for low in range(0, 80, 10)), "80+"]
_AGES = dict(zip(_AGE_GROUPS, [11, 11.5, 12.5, 13.5, 13, 13, 11.5, 8.5, 5.5], strict=True))
_HOUSEHOLD_SIZES = {1: 29, 2: 33, 3: 16, 4: 14, 5: 6, 6: 2}
_END_OF_OPEN_BAND, _OLDEST, _LARGEST_HOUSEHOLD = 99, 125, 1000
_SCHOOLS = (range(5, 12), range(12, ADULT))  # the ages in primary and in secondary schools
_CLASSES_PER_AGE = 3  # in a school
_RETIREMENT = 65
_BYTES_PER_PERSON = 120


def _by_year(shares: list[Share]) -> np.ndarray:
    """The share of each year of age. Within a band, the old are fewer."""
    ages = np.arange(_OLDEST + 1)
    surviving, found = np.exp(-((ages / 87) ** 8)), np.zeros(len(ages))
    for low, high, share in shares:
        band = slice(low, 1 + (max(low, _END_OF_OPEN_BAND) if high is None else high))
        found[band] = share * surviving[band] / surviving[band].sum()
    starts = sorted(low for low, high, _ in shares if low == high)
    if len(starts) > 3 and starts[0] == 0 and np.diff(starts).min() >= 5:
        warn(
            f"ages gives the single years {starts[0]}, {starts[1]}, {starts[2]}, … and none "
            f'between. If those begin bands, write "{starts[0]}-{starts[1] - 1}" and so on.'
        )
    return found / found.sum()


def _by_size(shares: list[Share]) -> np.ndarray:
    found = np.zeros(_LARGEST_HOUSEHOLD + 1)
    for low, high, share in shares:
        found[low : (high or low) + 1] = share / ((high or low) + 1 - low)
    return found / found.sum()


def _counts(shares: np.ndarray, total: int, random: np.random.Generator) -> np.ndarray:
    """Whole numbers with that total, each within 1 of its share."""
    ends = np.cumsum(shares)
    return np.diff(np.floor(ends / ends[-1] * total + random.random()).astype(int), prepend=0)


def _households(n: int, shares: np.ndarray, mean: float, random: np.random.Generator) -> np.ndarray:
    """Their sizes. The last takes who is left."""
    counts = _counts(shares, math.ceil(n / mean), random)
    sizes = random.permutation(np.repeat(np.arange(len(shares)), counts))
    ends = np.cumsum(np.tile(sizes, math.ceil(n / sizes.sum())))
    return np.diff(np.append(ends[ends < n], n), prepend=0)


def _evenly(count: int, size: float) -> np.ndarray:
    """The group of each of `count` people in a row, in groups of about that size."""
    return np.arange(count) * max(round(count / size), 1) // max(count, 1)


def _schools(age: np.ndarray, class_size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each person's school and class, or -1. Households with near numbers share their schools."""
    school, classroom = np.full((2, len(age)), -1)
    schools = classes = 0
    for years in _SCHOOLS:
        cohorts = [each for year in years if len(each := np.flatnonzero(age == year))]
        groups = [_evenly(len(each), class_size) for each in cohorts]
        most = max((each[-1] + 1 for each in groups), default=0)
        count = math.ceil(most / _CLASSES_PER_AGE)
        for pupils, group in zip(cohorts, groups, strict=True):
            classroom[pupils] = classes + group
            school[pupils] = schools + (2 * group + 1) * count // (2 * group[-1] + 2)
            classes += group[-1] + 1
        schools += count
    return school, classroom


def _workplaces(
    age: np.ndarray, size: int, employment: float, random: np.random.Generator
) -> np.ndarray:
    able = np.flatnonzero((age >= ADULT) & (age < _RETIREMENT))
    employed = random.permutation(able)[: round(employment * len(able))]
    workplace = np.full(len(age), -1)
    workplace[employed] = _evenly(len(employed), size)
    return workplace


@checked_call
def synthetic_population(
    n: float,
    *,
    ages: Distribution | None = None,
    household_sizes: Distribution | None = None,
    class_size: int = 25,
    workplace_size: int = 15,
    employment: float = 0.7,
    seed: int | None = None,
) -> pd.DataFrame:
    """Made-up people with ages, households, schools and workplaces, as a model's `attributes`.

    The ages and household sizes follow the given shares as closely as whole people can. Each child
    lives with an adult who could be their parent, and most other adults live alone or with someone
    of about their age. **The defaults are made up,** and describe no real place.

    Args:
        n: The number of people.
        ages: The shares or counts of people, by years of age or bands such as "0-17" and "65+". A
            dict, a Series, or a file or DataFrame whose last column has them, after a column of
            bands or two columns of first and last ages. "65+" ends at 99, with fewer of the old.
        household_sizes: The shares or counts of households (not of people) by their size, in the
            same forms. "6+" counts as 6.
        class_size: The pupils in a class, about. A class has one year of age, so those of a very
            small town have fewer. Ages 5 to 11 and 12 to 17 have separate schools.
        workplace_size: The people in a workplace, about.
        employment: The share of those from 18 to 64 who have a workplace.
        seed: A whole number. The same seed gives the same people.

    Returns:
        A DataFrame with a row for each person from 0 to n - 1: `age` in years, `age_group` from
        "0-9" to "80+", and the number of their `household`, `school`, `class` and `workplace`,
        which is missing where they have none.

    Example:
        >>> import epiwary as ew
        >>> people = ew.synthetic_population(1000, ages={"0-17": 25, "18-64": 60, "65+": 15})
        >>> int((people["age"] < 18).sum())
        250
    """
    n = checks.whole("n", n, low=1, high=MOST_PEOPLE)
    class_size = checks.whole("class_size", class_size, low=1)
    workplace_size = checks.whole("workplace_size", workplace_size, low=1)
    employment = checks.share("employment", employment)
    seed = secrets.randbits(32) if seed is None else checks.seed("seed", seed)
    random = np.random.default_rng(seed)
    age_shares = read_shares("ages", _AGES if ages is None else ages, 0, _OLDEST)
    given = _HOUSEHOLD_SIZES if household_sizes is None else household_sizes
    size_shares = read_shares("household_sizes", given, 1, _LARGEST_HOUSEHOLD)
    by_year, by_size = _by_year(age_shares), _by_size(size_shares)
    mean_size, adults = by_size @ np.arange(len(by_size)), by_year[ADULT:].sum()
    if adults * mean_size < 1 - 1e-9:
        raise InputError(
            f"ages has {adults:.0%} adults, which is too few for one in each household, since "
            f"household_sizes has a mean of {mean_size:.3g}; give larger households or more adults"
        )
    memory.require(_BYTES_PER_PERSON * n, f"A population of {n:,}", "use a smaller n")

    sizes, counts = _households(n, by_size, mean_size, random), _counts(by_year, n, random)
    if counts[ADULT:].sum() < len(sizes):  # by rounding alone
        counts[ADULT:] = _counts(by_year[ADULT:], len(sizes), random)
        counts[:ADULT] = _counts(by_year[:ADULT], n - len(sizes), random)
    age = ages_by_place(counts, sizes, random)
    school, classroom = _schools(age, class_size)
    workplace = _workplaces(age, workplace_size, employment, random)
    groups = {"school": school, "class": classroom, "workplace": workplace}
    columns = {
        "age": age,
        "age_group": pd.Categorical.from_codes(np.minimum(age // 10, 8), _AGE_GROUPS, ordered=True),
        "household": np.repeat(np.arange(len(sizes)), sizes),
        **{name: pd.arrays.IntegerArray(each, each < 0) for name, each in groups.items()},
    }
    people = pd.DataFrame(columns, pd.RangeIndex(n, name="person"), copy=False)
    arguments = {
        "kind": KIND,
        "n": n,
        "ages": None if ages is None else {each.key: each.share for each in age_shares},
        "household_sizes": (
            None if household_sizes is None else {each.key: each.share for each in size_shares}
        ),
        "class_size": class_size,
        "workplace_size": workplace_size,
        "employment": employment,
        "seed": seed,
    }
    attribute_sources.remember(people, {k: v for k, v in arguments.items() if v is not None})
    return people
