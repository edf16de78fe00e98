"""Which column is which."""

import numpy as np
import pytest
from forms import CLEAN, RECORD, edges, is_record, lines, links, notes, read, refusal, rows

import epiwary as ew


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


@pytest.mark.parametrize("text", [",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "0 1 1\n1 0 0\n1 0 0\n"])
def test_a_matrix_is_not_misread_as_links(text):
    assert "adjacency matrix" in refusal(text, ew.read_edges)


def test_a_header_in_unknown_words_above_names():
    text = "Doctor,Nurse\nAnn,Bob\n"
    assert "pair=('Doctor', 'Nurse')" in notes(edges(text))
    assert links(edges(text, pair=("Doctor", "Nurse"))) == {("Ann", "Bob"): 1}


def test_what_is_ignored_at_a_cost_is_noted():
    assert "weight=2" in notes(edges("1 2 0\n2 3 1\n"))
    assert "directed=True" in notes(edges("% asym unweighted\n1 2\n"))
    assert "directed=True" in notes(edges("Source,Target,Type\n1,2,Directed\n"))
    assert "each row lasts one step" in notes(read("t,i,j,duration\n0,1,2,60\n"))
