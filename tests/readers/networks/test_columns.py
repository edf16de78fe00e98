"""Which column is which."""

import numpy as np
import pytest
from support.forms import (
    CLEAN,
    RECORD,
    edges,
    is_record,
    lines,
    links,
    notes,
    read,
    refusal,
    rows,
    warning,
)

import epiwary as ew


@pytest.mark.filterwarnings("ignore:.*column 'date' were read as seconds")
@pytest.mark.parametrize("time", ["t", "Time", "TIMESTAMP", "date", "contact_time", "time (s)"])
@pytest.mark.parametrize(
    "pair",
    [
        "i,j", "Source,Target", "from,to", "id1,id2", "caller,callee", "tail,head", "u,v",
        "FromNodeId,ToNodeId", "user_a,user_b", "nodeA,nodeB", "person_id,contact_id", "cow1,cow2",
    ],
)  # fmt: skip
def test_usual_names_in_any_order(time, pair):
    first, second = pair.split(",")
    text = f"class1,class2,{second},{time},{first}\n" + lines("1,2,{j},{t},{i}")
    assert is_record(read(text, directed=True))


@pytest.mark.parametrize(
    "template",
    [
        "{t} {i} {j}",
        "{t} {i} {j} 1",
        "{t} {i} {j} A B",
        "{i} {j} {t}",
        "{i} {j} 1 {t}",
        "{i} {j} {t} 1",
        "{i} {j} 0.5 {t}",
        "{row} {t} {i} {j}",
    ],
)
@pytest.mark.parametrize("record", [RECORD, sorted(RECORD, key=lambda row: row[1:])])
def test_without_a_header_the_values_tell(template, record):
    assert is_record(read(lines(template, record)))


@pytest.mark.parametrize("template", ["{0} {1} {2}\n", "{1} {2} {0}\n"])
def test_times_in_the_range_of_the_labels_are_told_by_the_lack_of_self_contacts(template):
    random = np.random.default_rng(1)
    contacts = [(random.integers(20), *random.choice(20, 2, replace=False)) for _ in range(400)]
    network = read("".join(template.format(*row) for row in contacts), directed=True)
    assert rows(network) == sorted(set(contacts))


def test_two_kinds_of_people_one_of_which_resembles_the_times():
    random = np.random.default_rng(1)
    times = np.sort(random.integers(30, size=300))
    text = "".join(f"{t} {random.integers(30)} {random.integers(40, 70)}\n" for t in times)
    assert "time=0, pair=(1, 2)" in refusal(text)


@pytest.mark.parametrize("template", ["{t} {end} {i} {j}", "{i} {j} {t} {end}"])
def test_spells_without_a_header(template):
    text = "".join(
        template.format(t=20 * step, end=20 * step + 20, i=i, j=j) + "\n" for step, i, j in RECORD
    )
    assert is_record(read(text))


@pytest.mark.parametrize(
    ("text", "parts", "settled"),
    [
        ("3 1 2\n1 2 3\n2 3 1\n1 3 2\n", ["time=0", "time=2", "pair="], {"time": 2}),
        ("time,timestamp,i,j\n5,0,1,2\n5,20,1,3\n", ["time='timestamp'"], {"time": "timestamp"}),
        ("t,i,j,u,v\n0,1,2,3,4\n", ["pair=('i', 'j')", "pair=('u', 'v')"], {"pair": ("u", "v")}),
        ("t,doctor,nurse,ward\n0,a,b,c\n", ["pair=('doctor', 'nurse')"], {"pair": (1, 2)}),
        ("t,source,place\n0,a,ward\n", ["pair="], {"pair": (1, 2)}),
        ("source,target,weight\n1,2,3\n", ["read_edges", "--static"], {"time": "weight"}),
        ("t,i,j,stop\n50,1,2,7\n", ["line 2", "end=False"], {"end": False}),
        ("day,time,i,j\n1,60,1,2\n2,20,1,2\n1,0,1,2\n", ["time=('day', 'time')"], {"time": (0, 1)}),
        ("".join(f"{i} {i + 1} {i % 2}\n" for i in range(30)), ["read_edges"], {"time": 2}),
    ],
)
def test_a_refusal_names_the_argument_that_settles_it(text, parts, settled):
    message = refusal(text)
    for part in parts:
        assert part in message
    assert read(text, **settled).n >= 2


def test_a_day_and_the_seconds_into_it():
    network = read("day,time,i,j\n1,20,1,2\n1,40,1,2\n2,0,1,2\n", time=("day", "time"))
    assert network.contacts.step.tolist() == [0, 1, 4319]


def test_columns_by_name_or_position():
    text = "who,whom,moment,n\n" + lines("{i},{j},{t},2")
    assert is_record(read(text, time="MOMENT", pair=["who", 1]))
    assert is_record(read(text, time=np.int64(2), pair=("0", "1")))
    assert read(text, time=2, pair=(0, 1)).contacts.weight is None
    assert set(read(text, time=2, pair=(0, 1), weight="n").contacts.weight) == {2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "tiem"}, "did you mean 'time'"),
        ({"time": 3}, "from 0 to 2"),
        ({"time": -1}, "time=-1"),
        ({"time": True}, "time=True"),
        ({"pair": "ij"}, "not two columns"),
        ({"pair": ("i", "i")}, "both use column 'i'"),
        ({"time": 0, "weight": 0}, "time and weight both use"),
        ({"step": 0}, "step=0"),
        ({"step": "0s"}, "step='0s'"),
        ({"skip_gaps": "night"}, "skip_gaps='night'"),
        ({"time_unit": 20}, "time_unit=20"),
        ({"date_format": "DD/MM/YYYY"}, "strftime"),
        ({"directed": "yes"}, "directed='yes'"),
        ({"skipgaps": 3}, "did you mean 'skip_gaps'"),
    ],
)
def test_wrong_arguments(options, message):
    assert message in refusal(CLEAN, **options)


def test_a_contact_list_is_not_misread_as_links():
    text = lines("1718874{t:03} {i} {j}")
    assert "pair=(1, 2)" in refusal(text, ew.read_edges)
    assert links(edges(text, pair=(1, 2))) == links(edges(CLEAN))
    assert set(links(edges(CLEAN))) == {row[1:] for row in RECORD}


def test_links_are_the_first_two_columns_or_nothing():
    assert set(links(edges("n,m,ward\n1,2,7\n2,3,9\n"))) == {(1, 2), (2, 3)}
    assert set(links(edges("here_loc,there_loc\n1,2\n2,3\n"))) == {(1, 2), (2, 3)}
    assert "pair" in refusal("Ann,0.5,choir\nBob,1.5,chess\n", ew.read_edges)


def test_a_header_in_unknown_words_above_names():
    text = "Doctor,Nurse\nAnn,Bob\n"
    assert "pair=('Doctor', 'Nurse')" in notes(edges(text))
    assert links(edges(text, pair=("Doctor", "Nurse"))) == {("Ann", "Bob"): 1}


@pytest.mark.parametrize(
    ("text", "reader", "part"),
    [
        ("1 2 0\n2 3 1\n", ew.read_edges, "weight=2"),
        ("% asym unweighted\n1 2\n", ew.read_edges, "directed=True"),
        ("Source,Target,Type\n1,2,Directed\n", ew.read_edges, "directed=True"),
        ("Doctor,Nurse\nAnn,Bob\nBob,Cy\nCy,Ann\n", ew.read_edges, "pair=('Doctor', 'Nurse')"),
        ("cow1,cow2\nAnn,Bob\nCy,Dee\n", ew.read_edges, "pair=('cow1', 'cow2')"),
        ("doctor,patient\nAnn,Bob\nCy,Dee\n", ew.read_edges, "pair=('doctor', 'patient')"),
        ("Arzt,Kind\nP1,P2\nP3,P4\n", ew.read_edges, "pair=('Arzt', 'Kind')"),
        ("Ann Lee Bob\nBob Cy\nCy Dee\nBob Dee\n", ew.read_edges, "where a name ends"),
        ("i,j\n1,1\n2,2\n1,2\n", ew.read_edges, "most rows"),
        ("i,j\nAnn,Bob\nann,Cy\n", ew.read_edges, "'Ann' and 'ann'"),
        ("t,i,j,duration\n0,1,2,60\n", ew.read_contacts, "Each row lasts one step"),
        ("day,i,j\n0,1,2\n1,1,2\n", ew.read_contacts, 'time_unit="1d"'),
        ("onset_date,i,j\n45353,1,2\n45354,1,2\n", ew.read_contacts, 'time_unit="1d"'),
        (CLEAN + "#240,1,2\n", ew.read_contacts, "looks like a row"),
    ],
)
def test_a_doubt_is_a_warning_and_a_note(text, reader, part):
    assert part in warning(text, reader)


@pytest.mark.parametrize("reader", [ew.read_contacts, ew.read_edges])
@pytest.mark.parametrize("place", ["x_loc,y_loc", "lat1,lat2", "pos_a,pos_b", "grid_x,grid_y"])
@pytest.mark.parametrize("cases", ["case,infector", "id,infected_by", "patient,donor"])
@pytest.mark.parametrize("half", ["", ".5"])
def test_coordinates_are_never_the_people(reader, place, cases, half):
    table = [(2, 1, 12, 40), (3, 1, 12, 55), (4, 2, 40, 12), (5, 3, 55, 40), (6, 3, 40, 55)]
    text = f"{cases},onset_date,{place}\n"
    text += "".join(f"{i},{j},2024-03-0{i},{x}{half},{y}\n" for i, j, x, y in table)
    if (cases, place, half) == ("patient,donor", "grid_x,grid_y", ""):
        assert "pair=('patient', 'donor')" in refusal(text, reader)
    else:
        assert read(text, reader).labels.tolist() == [1, 2, 3, 4, 5, 6]


def test_the_infector_of_a_line_list_comes_first():
    assert links(edges("case,infector\n2,1\n", directed=True)) == {(1, 2): 1}


@pytest.mark.parametrize(
    "name",
    [
        "days_to_onset", "time_to_event", "onset_delay", "incubation_time", "DaysSinceExposure",
        "serial_interval", "travel_time", "onset_days", "days", "minutes", "days_until_start",
        "time_spent", "contact_time", "day_of_week",
    ],
)  # fmt: skip
@pytest.mark.parametrize("pair", ["from,to", "giver,taker"])
def test_a_length_of_time_is_no_time(name, pair):
    text = f"{pair},{name}\nP1,P2,4\nP1,P3,7\nP2,P4,3\nP3,P5,9\nP3,P6,4\n"
    message = refusal(text)
    assert f"time='{name}'" in message
    assert "--static" in message
    assert read(text, time=name, time_unit="1d").steps == 7


@pytest.mark.parametrize("name", ["seconds_since_start", "time_from_start", "call_time", "seconds"])
def test_a_less_plain_name_with_the_values_of_a_time(name):
    assert is_record(read(f"i,j,{name}\n" + lines("{i},{j},{t}", RECORD[::-1])))


HOUSEHOLDS = "A,1,A,2,0\nA,1,B,1,20\nB,1,B,2,20\nA,2,B,2,40\nB,1,B,2,60\nA,1,A,2,60\n"
MEMBERS = [("A", 1), ("A", 2), ("B", 1), ("B", 2)]


@pytest.mark.parametrize("reader", [ew.read_contacts, ew.read_edges])
@pytest.mark.parametrize(
    "header",
    [
        "h1,m1,h2,m2", "household1,member1,household2,member2", "hh_a,id_a,hh_b,id_b",
        "from_house,from,to_house,to", "home,member,contact_home,contact_member",
        "Haus,Nr,Hof,Zahl", "",
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:The ignored column 4")
def test_people_named_by_two_columns(header, reader):
    text = f"{header},time\n" * bool(header) + HOUSEHOLDS
    a, b, c, d = header.split(",") if header else range(4)
    message = refusal(text, reader)
    assert f"--pair {a}+{b} {c}+{d}" in message
    assert message.count("pair=") == 1
    for pair in [((a, b), (c, d)), (f"{a}+{b}", f"{c}+{d}")]:
        assert read(text, reader, pair=pair).labels.tolist() == MEMBERS


def test_a_pair_of_several_columns(tmp_path):
    text, pair = "h1,m1,h2,m2,time\n" + HOUSEHOLDS, ("h1+m1", "h2+m2")
    assert rows(read(text, pair=pair))[:2] == [(0, ("A", 1), ("A", 2)), (1, ("A", 1), ("B", 1))]
    assert "h1+m1 h2+m2" in warning(text, pair=("m1", "m2"))
    assert read(text, pair=("h1+m1", "h1+m2")).labels.tolist() == MEMBERS
    assert read(text + "C,1,A,,80\n", pair=pair, missing=[""]).n == 5
    assert read(text, pair=pair, people=[*map(list, MEMBERS), ["C", "1"]]).labels[-1] == ("C", 1)
    (tmp_path / "people").write_text("member,house\n1,A\n2,A\n1,B\n2,B\n1,C\n")
    assert read(text, pair=pair, people=tmp_path / "people").labels[-1] == ("C", 1)
    assert "as many for both" in refusal(text, pair=("h1+m1", "h2"))
    assert "did you mean 'm2'" in refusal(text, pair=("h1+m1", "h2+mm2"))


def test_a_column_with_a_plus_in_its_name_wins():
    assert links(edges("a,b,a+b,c\n1,2,3,4\n", pair=("a+b", "c"))) == {(3, 4): 1}


def test_attributes_beside_the_pair_are_not_part_of_it():
    text = "t,id1,id2,class1,class2\n"
    text += "".join(f"{20 * t},{i},{j},{'AB'[i % 2]},{'AB'[j % 2]}\n" for t, i, j in RECORD)
    assert is_record(read(text))


def test_a_reading_that_drops_most_rows_is_refused():
    assert "pair" in refusal("1,1,5\n2,2,7\n1,1,7\n1,2,6\n", ew.read_edges)
    assert "quotes" in refusal("from,to\nAl,Bo\n#c,d\n#e,f\n", ew.read_edges)
