"""Checking that a store was made for the call that wants to resume it."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from epiwary.common.errors import show
from epiwary.engine.request import DEFAULTS, RECORDING
from epiwary.model.user_code.fingerprints import Fingerprint
from epiwary.storage.manifest import deciding

# These functions make the same kind of runs, so each may resume another's store.
SIMULATING = {"simulate", "sweep", "compare"}
_DEFAULT = object()  # of a setting that a spec leaves out
_PHRASES = {
    "digest": "has other data",
    "source": "has other source code",
    "fingerprint": "uses other code or values",
}


def differences(old: Any, new: Any, path: str, ignored: Collection[str]) -> Iterator[str]:
    """How the JSON of two models differs at `path` and below, apart from the `ignored` paths."""
    if old == new or path in ignored:
        return
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if not (isinstance(old, dict) and isinstance(new, dict) and old.get("kind") == new.get("kind")):
        yield f"{path} is {_brief(old)} there and {_brief(new)} here"
        return
    if old.get("kind") == "dict":
        there, here = ([str(key) for key, _ in each["of"]] for each in (old, new))
        if [key for key, _ in old["of"]] != [key for key, _ in new["of"]]:
            yield f"{path} has the keys {', '.join(there)} there, and {', '.join(here)} here"
            return
        for key, (_, before), (_, now) in zip(here, old["of"], new["of"], strict=True):
            yield from differences(before, now, f"{path}.{key}", ignored)
        return
    for name in old | new:
        if name in _PHRASES and "kind" in old:
            if old.get(name) != new.get(name):
                yield f"{path} {_PHRASES[name]} there"
        else:
            below = path if name == "settings" else f"{path}.{name}".lstrip(".")
            if old.get(name) is not None or new.get(name) is not None:
                lacking = _DEFAULT if "kind" in old else None
                yield from differences(
                    old.get(name, lacking), new.get(name, lacking), below, ignored
                )


def _brief(spec: Any) -> str:
    if spec is _DEFAULT:
        return "at its default"
    if isinstance(spec, dict) and "kind" in spec:
        return spec["of"][0] if spec["kind"] == "float" else spec["kind"]
    if isinstance(spec, list) and len(spec) <= 6:
        return f"[{', '.join(map(_brief, spec))}]"
    return show(spec)


def changed_precaution(old: Mapping[str, Any], new: Mapping[str, Fingerprint]) -> str | None:
    """Like `mismatch`, for the changes to a user's function that its spec does not show."""
    for name, found in new.items():
        if found.opaque:
            return (
                f"earlier, and cannot be resumed: a function of yours uses {found.opaque[0]}, "
                "whose content cannot be read, so a change to it would go unnoticed"
            )
        if old.get("precautions", {}).get(name, found.details) != found.details:
            return (
                "for another model: a function of yours has other parameters or Numba options there"
            )
    return None


def _is_of_attributes(difference: str) -> bool:
    return difference.startswith("attributes ")


def mismatch(old: Mapping[str, Any], new: Mapping[str, Any]) -> str | None:
    """How the `old` manifest conflicts with the `new`, to follow "was made"; None if not at all."""
    if old["function"] != new["function"] and not {old["function"], new["function"]} <= SIMULATING:
        return f"by {old['function']}, not by {new['function']}"
    if old["seed"] != new["seed"]:
        return f"with seed={old['seed']}, not seed={new['seed']}"
    free = RECORDING if new["function"] in SIMULATING else ()
    settings = [{**DEFAULTS, **each["settings"]} for each in (old, new)]
    for difference in differences(settings[0], settings[1], "", free):
        return f"with other settings: {difference}"

    varied = set(old["columns"]) & set(new["columns"])

    def first_difference(there: str, here: str) -> str | None:
        one, other = deciding(old["models"][there]), deciding(new["models"][here])
        # A change to what is used of the attributes explains less than its cause, so it comes last.
        return min(differences(one, other, "", varied), key=_is_of_attributes, default=None)

    def another_model(difference: str | None) -> str:
        there, here = (each["versions"]["python"].rsplit(".", 1)[0] for each in (old, new))
        if there != here and _PHRASES["fingerprint"] in str(difference):
            return (
                f"under Python {there}, and this is Python {here}. A function is recognized by "
                f"its bytecode, which differs between them, so only Python {there} can resume it"
            )
        return f"for another model: {difference}"

    common = [name for name in new["models"] if name in old["models"]]
    for name in common:
        if found := first_difference(name, name):
            return another_model(f"in {name!r}, {found}" if name else found)
    if common:
        return None
    all_found = [first_difference(there, here) for there in old["models"] for here in new["models"]]
    return another_model(all_found[0]) if all(all_found) else None
