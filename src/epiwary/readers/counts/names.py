"""What the heading of a column says in a table of counts."""

import re

from epiwary.readers import column_names

_UNITS = {
    word: unit
    for unit, spellings in {
        "minute": "minute min",
        "hour": "hour hr stunde heure hora",
        "day": "day date tag datum jour dia día fecha",
        "week": "week wk epiwk yrwk kw woche semaine semana",
        "month": "month monat mois mes",
        "year": "year yr jahr annee année año ano",
    }.items()
    for word in spellings.split()
}
# Names that are written in one word, such as "epiweek", "weekno" and "Meldedatum".
_COMPOUND = re.compile(
    r".*(week|woche|month|monat|datum|(?<=[^p])date|(?<=study)day)(no|nr|num|number)?"
)
_TIME = {"time", "t", "step", "interval", "period", "generation", "onset"}
_COUNT = {"case", "count", "n", "inc", "incidence", "new", "total", "cumulative", "cum", "per"}
_COUNT |= {"death", "infection", "detection", "admission", "positive", "test", "ill", "sick"}
_COUNT |= {"susceptible", "exposed", "infected", "infectious", "recovered", "average", "avg"}
_COUNT |= {"absent", "confirmed", "value", "anzahl", "fälle", "cas", "caso"}
_TOTAL = {"total", "tot", "totale", "cumulative", "cumulated", "cumul", "cum", "cumsum", "running"}
_NEW = {"new", "daily", "weekly", "inc", "incidence"}
# Numbers that describe a person or a place.
_DESCRIPTION = {"age", "sex", "gender", "id", "code", "zip", "fips", "population", "pop", "run"}
_DESCRIPTION |= {"patient", "years", "yrs", "alter", "edad", "weight", "height", "temperature"}


def _words(name: str) -> set[str]:
    """In the plural and in the singular."""
    return {form for word in column_names.words(name) for form in (word, word.removesuffix("s"))}


def unit_of(name: str) -> str | None:
    """The finest unit of time in a name: "week" for "year_week"."""
    words = _words(name)
    words |= {found[1] for word in words if (found := _COMPOUND.fullmatch(word))}
    return next((unit for word, unit in _UNITS.items() if word in words), None)


def is_time(name: str) -> bool:
    """True for "study_day", but not for "cases per day" or "days_to_onset"."""
    has_word = unit_of(name) is not None or bool(_words(name) & _TIME)
    return has_word and not is_count(name) and not column_names.is_amount(name)


def is_count(name: str) -> bool:
    return bool(_words(name) & _COUNT) and not is_description(name)


def is_description(name: str) -> bool:
    """True for "age" and "case_id", but not for "cases_age_65" or "cases_by_age"."""
    words = column_names.words(name)
    return (
        bool(words)
        and "by" not in words
        and (
            words[-1] in _DESCRIPTION
            or (words[0] == "age" and not any(map(str.isdigit, words)))
            or column_names.is_coordinate(name)
        )
    )


def is_sex(name: str) -> bool:
    return bool(_words(name) & {"sex", "gender"})


def says_total(name: str) -> bool | None:
    """True for "total_cases", False for "new_cases", and None for "cases"."""
    words = _words(name)
    return False if words & _NEW and not words & _TOTAL else bool(words & _TOTAL) or None
