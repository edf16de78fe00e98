"""A scenario's [fit] table: the priors, the observations, and the options of `fit`."""

from typing import Any

from epiwary.common.errors import InputError, show, suggest
from epiwary.model import paths
from epiwary.model.serialization.registry import check_keys
from epiwary.results.observations import OBSERVATIONS, Observation

_READING = ("column", "time", "where", "gaps", "cumulative", "line_list", "date_format")
_OPTIONS = ("measure", "every", "reporting", *_READING, "samples", "budget")
_EXAMPLE = '"disease.infection" = [0.001, 0.1]'


def _distribution(path: str, table: dict[str, Any]) -> Any:
    import scipy.stats

    kinds = scipy.stats.rv_continuous | scipy.stats.rv_discrete
    known = {name: each for name, each in vars(scipy.stats).items() if isinstance(each, kinds)}
    kind, arguments = table["kind"], {key: each for key, each in table.items() if key != "kind"}
    if not isinstance(kind, str) or kind not in known:
        usual = ("loguniform", "lognorm", "gamma", "beta", "truncnorm", "norm", "randint")
        raise InputError(
            f"the prior of {path} has kind={show(kind)}, which is no distribution of scipy.stats; "
            f"{suggest(kind, dict.fromkeys([*usual, *known]))}"
        )
    try:
        return known[kind](**arguments)
    except (TypeError, ValueError):
        shapes = ", ".join(filter(None, [known[kind].shapes, "loc and scale"]))
        raise InputError(
            f"the prior of {path} has {', '.join(arguments) or 'no arguments'}, but {kind} takes "
            f"the numbers {shapes}"
        ) from None


def read_priors(table: dict[str, Any], above: str = "") -> list[tuple[str, Any]]:
    """By whole paths, since TOML nests a dotted key that has no quotes."""
    found = []
    for key, value in table.items():
        if isinstance(value, dict) and "kind" in value:
            found.append((above + key, _distribution(above + key, value)))
        elif isinstance(value, dict):
            found += read_priors(value, f"{above}{key}.")
        elif value is not None:
            found.append((above + key, value))
    return found


def _observations(tables: Any) -> dict[str, Observation | None]:
    example = f'[fit.{OBSERVATIONS}.cases], with measure = "infections"'
    if not isinstance(tables, dict):
        raise InputError(f"fit.{OBSERVATIONS}={show(tables)} is not tables such as {example}")
    found: dict[str, Observation | None] = {}
    for name, table in tables.items():
        path = f"fit.{OBSERVATIONS}.{name}"
        if table is None or table is False:
            found[name] = None
            continue
        if not isinstance(table, dict) or "measure" not in table:
            raise InputError(
                f"{path} is not a table with a measure, such as {example}. A prior of its numbers "
                "stands under [fit.priors]"
            )
        given = {key: each for key, each in table.items() if each not in (None, "Observation")}
        check_keys(path, given, list(Observation.__dataclass_fields__))
        with paths.locating_errors(path, given):
            found[name] = Observation(**given)
    return found


def read_fit_table(table: Any) -> dict[str, Any]:
    """The arguments of `fit` that it gives. Priors stand in it, or under [fit.priors]."""
    if not isinstance(table, dict) or not isinstance(table.get("priors", {}), dict):
        raise InputError(f"fit={show(table)} is not a [fit] table with priors, such as {_EXAMPLE}")
    if "seed" in table:
        raise InputError("seed stands under [fit]; put it at the top, above the first table")
    own: dict[str, Any] = {
        key: value
        for key, value in table.items()
        if isinstance(value, list | dict) and key not in (*_READING, OBSERVATIONS)
    }
    options = {key: value for key, value in table.items() if key not in own}
    for key in options:
        if "." in key:
            raise InputError(f"fit: {key}={show(options[key])} is not a prior, such as {_EXAMPLE}")
    check_keys("fit", options, [*_OPTIONS, OBSERVATIONS, "priors"])
    if options.get(OBSERVATIONS) is not None:
        options[OBSERVATIONS] = _observations(options[OBSERVATIONS])
    priors: dict[str, Any] = {}
    for path, prior in read_priors(own.pop("priors", {})) + read_priors(own):
        if priors.setdefault(path, prior) is not prior:
            raise InputError(f"fit has two priors for {path}")
    if not priors:
        raise InputError(f"[fit] has no priors; add a table [fit.priors], and under it {_EXAMPLE}")
    return {key: value for key, value in options.items() if value is not None} | {"priors": priors}
