"""Public data, and made-up files in its forms, both kept outside the project."""

import pytest
from support.forms import links, notes

import epiwary as ew


def test_every_form_holds_the_same_contacts(shared):
    clean = ew.read_contacts(shared("inputs/same/clean.csv"))
    assert list(clean.describe().values()) == [5, 12, 12, 20, 2, 1.5, 2.8, 4.8]
    for path in shared("inputs/same").iterdir():
        network = ew.read_contacts(path)
        assert network.describe() == clean.describe(), path.name
        assert network == clean or set(network.labels) == {"Zoë", "Müller, J", "NA", "007", 7}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("day-or-month.csv", "3 April.*4 March.*date_format"),
        ("missing-person.csv", "line 3"),
        ("bad-time.csv", "line 4.*later"),
        ("end-before-start.csv", "line 3"),
        ("which-column-is-time.txt", "time=.*pair="),
        ("no-time.csv", "read_edges.*--static"),
        ("header-only.csv", "no contacts"),
        ("cut-short.dat.gz", "incomplete"),
    ],
)
def test_refusals(shared, name, message):
    with pytest.raises(ew.InputError, match=message):
        ew.read_contacts(shared(f"inputs/refuse/{name}"))


@pytest.mark.parametrize(
    ("name", "people", "contacts", "pairs"),
    [
        ("HighSchool2013_proximity_net.csv.gz", 327, 188_508, 5818),
        ("workplace_InVS_tij.dat.zip", 92, 9827, 755),
        ("tnet_malawi_pilot.csv.gz", 86, 102_293, 347),
        ("baboons_proximity_data.txt.gz", 13, 63_095, 78),
    ],
)
def test_contact_lists(shared, name, people, contacts, pairs):
    network = ew.read_contacts(shared(f"data/{name}"))
    assert (network.n, len(network.contacts.step), network.step_seconds) == (people, contacts, 20)
    assert network.aggregate().describe()["links"] == pairs


def test_the_high_school_with_rows_off_the_grid(shared):
    network = ew.read_contacts(shared("data/highschool_2011.csv.gz"))
    assert (network.n, network.step_seconds) == (126, 20)
    assert 28_539 - 498 <= len(network.contacts.step) <= 28_539
    assert network.aggregate().describe()["links"] == 1709
    assert "498 rows" in notes(network)


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("SFHH_tij.dat.gz", [403, 70_261, 3801, 20, 26.142, 2.698, 47.469, 348.69]),
        ("highschool_2012.csv.gz", [180, 45_047, 14_121, 20, 5.635, 2.278, 24.667, 500.522]),
    ],
)
def test_the_records_of_moinet_et_al(shared, name, figures):
    network = ew.read_contacts(shared(f"data/{name}"), skip_gaps="2h")
    assert list(network.describe().values()) == pytest.approx(figures, abs=5e-4)


def test_static_networks(shared):
    school = ew.read_edges(shared("data/sp_school_day1.gexf.gz")).describe()
    assert (school["people"], school["links"]) == (236, 5899)
    facebook = shared("data/HighSchool2013_facebook_known_pairs.csv.gz")
    with pytest.warns(ew.InputWarning, match="zeros"):
        ew.read_edges(facebook)
    friends = ew.read_edges(facebook, weight=2, people=shared("data/HighSchool2013_metadata.txt"))
    assert (friends.n, friends.describe()["links"]) == (329, 1437)


@pytest.mark.parametrize(
    ("name", "options", "people", "contacts"),
    [
        ("line-list-with-coordinates.csv", {}, 6, 5),
        ("minus-one-for-nobody.csv", {"missing": [-1]}, 5, 4),
        ("observations-without-a-partner.txt", {"missing": [""]}, 4, 3),
        ("household-and-member.csv", {"pair": ("h1+m1", "h2+m2")}, 4, 6),
        ("microsecond-jitter.csv", {}, 4, 6),
        ("spells-still-open.csv", {}, 4, 9),
    ],
)
def test_tricky_contact_lists(shared, name, options, people, contacts):
    network = ew.read_contacts(shared(f"inputs/tricky/{name}"), **options)
    assert (network.n, len(network.contacts.step)) == (people, contacts)
    assert network.step_seconds >= 1


@pytest.mark.parametrize(
    ("name", "options", "people", "weights"),
    [
        ("matrix-with-labels.csv", {}, 4, [1, 1, 1]),
        ("networkx-with-weights.edgelist", {"weight": "weight"}, 4, [4, 5, 1, 1]),
        ("empty-default.gexf", {}, 4, [1, 1]),
        ("undeclared-attribute.gexf", {}, 3, [1, 1]),
    ],
)
def test_tricky_static_networks(shared, name, options, people, weights):
    network = ew.read_edges(shared(f"inputs/tricky/{name}"), **options)
    assert (network.n, list(links(network).values())) == (people, weights)


@pytest.mark.parametrize(
    ("name", "reader", "message"),
    [
        ("delay-named-like-a-time.csv", ew.read_contacts, "time=.*--static"),
        ("observations-without-a-partner.txt", ew.read_contacts, 'missing=\\[""]'),
        ("household-and-member.csv", ew.read_contacts, r"h1\+m1 h2\+m2"),
        ("people-by-events.csv", ew.read_edges, "people by events"),
        ("adjacency-list.csv", ew.read_edges, "adjacency list"),
        ("networkx-names-with-spaces.edgelist", ew.read_edges, "do not show where a name ends"),
    ],
)
def test_tricky_refusals(shared, name, reader, message):
    with pytest.raises(ew.InputError, match=message):
        reader(shared(f"inputs/tricky/{name}"))


@pytest.mark.parametrize(
    ("name", "names", "people", "first", "contacts"),
    [
        ("HighSchool2013", ["class", "gender"], 329, 650, "HighSchool2013_proximity_net.csv.gz"),
        ("highschool_2012", ["class", "gender"], 180, 600, "highschool_2012.csv.gz"),
        ("workplace_InVS", ["department"], 92, 35, "workplace_InVS_tij.dat.zip"),
    ],
)
def test_attributes(shared, name, names, people, first, contacts):
    path = shared(f"data/{name}_metadata.txt")
    frame = ew.read_attributes(path, names=names)
    assert (list(frame), len(frame), frame.index[0]) == (names, people, first)
    assert ew.read_contacts(shared(f"data/{contacts}")).labels.isin(frame.index).all()
    with pytest.raises(ew.InputError, match="names="):
        ew.read_attributes(path)
