"""A synthetic population follows what it is given, and its households are plausible."""

import numpy as np
import pandas as pd
import pytest

import epiwary as ew
from epiwary.model.serialization.toml_format import TomlFormat
from epiwary.scenarios.reading import read_with

AGES = {"0-17": 6100, "18-64": 10200, "65+": 3700}
SIZES = {1: 0.3, 2: 0.33, 3: 0.16, 4: 0.14, 5: 0.07}
PLACES = {
    "default": {},
    "given": {"ages": AGES, "household_sizes": SIZES},
    "young": {
        "ages": {"0-14": 43, "15-24": 20, "25-54": 30, "55-64": 4, "65+": 3},
        "household_sizes": {1: 10, 2: 10, 3: 14, 4: 16, 5: 15, 6: 12, "7-10": 23},
    },
    "old": {"ages": {"0-14": 11, "15-24": 9, "25-64": 50, "65+": 30}, "household_sizes": SIZES},
}


def test_ages_and_sizes_are_those_given():
    people = ew.synthetic_population(20_000, ages=AGES, household_sizes=SIZES, seed=1)
    assert list(people) == ["age", "age_group", "household", "school", "class", "workplace"]
    assert np.histogram(people.age, [0, 18, 65, 100])[0].tolist() == list(AGES.values())
    sizes = people.household.value_counts().value_counts(normalize=True)
    assert sizes.to_dict() == pytest.approx(SIZES, abs=5e-4)
    ranges = people.groupby("age_group", observed=True).age.agg(["min", "max"])
    assert ranges.loc["10-19"].tolist() == [10, 19]
    assert ranges.loc["80+"].tolist() == [80, 99]


@pytest.mark.parametrize("place", PLACES)
def test_households_are_plausible(place):
    people = ew.synthetic_population(10_000, seed=2, **PLACES[place])
    children, adults = people[people.age < 18], people[people.age >= 18]
    assert adults.household.nunique() == people.household.nunique()
    gaps = adults.age - adults.household.map(children.groupby("household").age.max())
    with_parent = adults.household[gaps.between(18, 45)]
    assert children.household.isin(with_parent).all()
    assert children.duplicated(["household", "age"]).mean() < 0.03  # twins
    size = adults.household.map(people.household.value_counts())
    couples = adults[(size == 2) & gaps.isna()].groupby("household").age
    assert (couples.max() - couples.min()).quantile(0.9) <= 10
    is_alone = size == 1
    assert is_alone[adults.age >= 80].mean() > 2 * is_alone[adults.age.between(35, 50)].mean()


def test_schools_and_workplaces():
    people = ew.synthetic_population(
        20_000, class_size=20, workplace_size=8, employment=0.5, seed=3
    )
    assert people["class"].notna().equals(people.age.between(5, 17))
    assert people.school.notna().equals(people.age.between(5, 17))
    assert (people.groupby("class")[["age", "school"]].nunique() == 1).all(axis=None)
    assert people["class"].value_counts().between(18, 22).all()
    assert people.workplace.value_counts().between(7, 9).all()
    able = people.age.between(18, 64)
    assert people.workplace[~able].isna().all()
    assert people.workplace.notna().sum() == round(able.sum() / 2)
    primary = people[people.age.between(5, 11)]
    siblings = primary[primary.duplicated("household", keep=False)].groupby("household")
    assert (siblings.school.nunique() == 1).mean() > 0.7


def test_any_small_population_has_its_people_and_an_adult_in_each_household():
    random = np.random.default_rng(4)
    for seed in range(100):
        n, largest = random.integers(1, 40), random.integers(3, 12)
        ages = dict(zip(AGES, random.uniform([0, 2, 0], [1, 3, 1]), strict=True))
        people = ew.synthetic_population(
            n, ages=ages, household_sizes={f"3-{largest}": 1}, seed=seed
        )
        assert len(people) == n
        assert people.groupby("household").age.max().min() >= 18
        assert people.household.value_counts().max() <= largest


def test_the_seed_decides():
    first, again, other = (ew.synthetic_population(300, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert not ew.synthetic_population(300).equals(ew.synthetic_population(300))


@pytest.mark.parametrize(
    "text",
    [
        "group_name,value\n0-17,6100\n18-64,10200\n65+,3700\n",
        "age_min,age_max,share\n0,17,0.305\n18,64,0.51\n65,99,0.185\n",
        "0-17,61\n18-64,102\n65+,37\n",
        "0 17 61\n18 64 102\n65 99 37\n",
        "from;to;share\n65;;18,5\n0;17;30,5\n18;64;51\n",
        'band,n\n"[0,18)",61\n"[18,65)",102\n"[65,Inf)",37\n',
    ],
)
def test_forms_of_a_file(tmp_path, text):
    (file := tmp_path / "ages.csv").write_text(text)
    expected = ew.synthetic_population(500, ages=AGES, seed=1)
    assert ew.synthetic_population(500, ages=file, seed=1).equals(expected)


def test_forms_of_a_table(tmp_path):
    series, expected = pd.Series(SIZES), ew.synthetic_population(500, household_sizes=SIZES, seed=1)
    series.rename_axis("household_size").rename("percent").to_csv(file := tmp_path / "sizes.csv")
    for sizes in (series, series.to_frame(), series.reset_index(), file):
        assert ew.synthetic_population(500, household_sizes=sizes, seed=1).equals(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ages": {"0-18": 1, "18+": 4}}, "'0-18' and '18\\+', which overlap"),
        ({"ages": {"0-17": 1, "18+": 4, "Total": 5}}, "'Total'.*leave it out if it is a total"),
        ({"ages": {"0-17": -1, "18+": 4}}, "0-17.*-1"),
        ({"ages": {"0-17": 9, "18+": 1}}, "10% adults.*larger households"),
        ({"ages": {"18+": 0}}, "no share above 0"),
        ({"ages": [0.2, 0.8]}, "not a dict"),
        ({"ages": {1990: 1}}, "from 0 to 125"),
        ({"household_sizes": {0: 1}}, "from 1 to"),
        ({"employment": 70}, "employment=70"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ew.InputError, match=message):
        ew.synthetic_population(100, **arguments)


def test_first_years_of_bands_get_a_warning():
    with pytest.warns(ew.InputWarning, match='write "0-9"'):
        ew.synthetic_population(100, ages=dict.fromkeys(range(0, 90, 10), 1))


SCENARIO = """
network = { kind = "Groups", by = "household" }
disease = { kind = "SIR", infection = 0.1, recovery = 0.2 }
[attributes]
kind = "synthetic_population"
n = 200
ages = "ages.csv"
household_sizes = { 2 = 1, "3-4" = 1 }
"""


def test_in_a_scenario(tmp_path):
    pd.Series(AGES).to_csv(tmp_path / "ages.csv", header=False)
    (file := tmp_path / "town.toml").write_text(SCENARIO)
    given = {"ages": AGES, "household_sizes": {2: 1, "3-4": 1}}
    for settings, n, seed in ([], 200, 0), (["attributes.n=50", "attributes.seed=3"], 50, 3):
        found = read_with(file, settings).model.attributes
        assert found.equals(ew.synthetic_population(n, seed=seed, **given))
    for setting, message in [
        ("attributes.n=none", "needs n"),
        ("attributes.class_sise=3", "class_size"),
        ("attributes.kind=town", 'write "synthetic_population"'),
        ("attributes.employment=2", "attributes.employment=2"),
    ]:
        with pytest.raises(ew.InputError, match=message):
            read_with(file, [setting])


def test_a_written_scenario_makes_the_same_people_unless_they_were_changed():
    def written(people):
        model = ew.Model(ew.Groups("household"), ew.SI(0.1), attributes=people)
        return (toml := TomlFormat()).write(model)["attributes"], toml.complete

    people = ew.synthetic_population(200, ages=pd.Series(AGES), class_size=10)
    table, is_complete = written(people)
    assert is_complete
    assert TomlFormat()._read_attributes(table, "attributes").frame.equals(people)
    assert not written(people.assign(age=30))[1]
