"""Paths, packing, encodings and limits."""

import codecs
import gzip
import pickle

import pytest
from support.forms import CLEAN, PACKERS, edges, is_record, notes, read, refusal, zipped

import epiwary as ew


@pytest.mark.parametrize("packer", PACKERS)
def test_compression_is_told_from_the_content(packer):
    assert is_record(read(PACKERS[packer](CLEAN.encode())))


@pytest.mark.parametrize("packer", PACKERS)
def test_a_packed_file_that_is_cut_short_is_refused(packer):
    assert "incomplete" in refusal(PACKERS[packer](CLEAN.encode())[:-12])


def test_an_archive_must_hold_one_file_of_data():
    beside = {"__MACOSX/._a.csv": b"\0", "README.txt": b"About"}
    network = read(zipped(**{"a.csv": CLEAN}, **beside))
    assert is_record(network)
    assert "'a.csv'" in notes(network)
    assert "['monday', 'tuesday']" in refusal(zipped(monday=CLEAN, tuesday=CLEAN))


def test_wrong_paths(tmp_path):
    (tmp_path / "contacts.csv").write_text(CLEAN)
    for path, message in [
        (tmp_path / "contact.csv", "did you mean 'contacts.csv'"),
        (tmp_path, "is a folder"),
        ("https://example.invalid/a.csv", "download it"),
        ([(0, 1, 2)], "not a file's path or a pandas DataFrame"),
        ("a\0b", "cannot be opened"),
    ]:
        with pytest.raises(ew.InputError, match=message):
            ew.read_contacts(path)


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    assert "pickle" in refusal(gzip.compress(pickle.dumps(Trap())))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as xlsx"),
        (bytes(range(256)), "binary"),
        (b'{"links": [1, 2]}', "JSON"),
        (b"<!DOCTYPE html><html><body>Not found</body></html>", "web page"),
        (b"", "empty"),
    ],
)
def test_other_kinds_of_file_are_named(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(encoding, ending):
    text = f"source,target{ending}Zoë,Müller{ending}"
    assert edges(text.encode(encoding)).labels.tolist() == ["Müller", "Zoë"]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", ["Dvořák Jiří", "Łukasz"]),
        ("cp1251", ["Иван Петров", "Мария"]),
        ("cp932", ["さとう", "山田たろう"]),
    ],
)
def test_other_code_pages_are_noted(page, names):
    network = edges(f"source,target\n{','.join(names)}\n".encode(page))
    assert network.labels.tolist() == names
    assert page in notes(network)


def test_two_encodings_would_split_a_person_in_two():
    mixed = "source,target\nZoë,Ann\n".encode() + "Zoë,Bob\n".encode("cp1252")
    assert "line 3 is not UTF-8" in refusal(mixed, ew.read_edges)


def test_files_joined_end_to_end():
    header, *body = CLEAN.encode().splitlines(keepends=True)
    top = codecs.BOM_UTF8 + header
    network = read(top + b"".join(body[:5]) + top + b"".join(body[5:]))
    assert is_record(network)
    assert "1 repeat of the header" in notes(network)


@pytest.mark.parametrize("packer", [*PACKERS, "plain"])
def test_the_limit_on_size_can_be_raised(packer, monkeypatch):
    content = PACKERS.get(packer, bytes)((CLEAN + "\n" * 50_000).encode())
    monkeypatch.setenv("EPIWARY_MAX_BYTES", "40000")
    assert "EPIWARY_MAX_BYTES" in refusal(content)
    monkeypatch.setenv("EPIWARY_MAX_BYTES", "1e5")
    assert is_record(read(content))


def test_a_small_file_may_not_unpack_to_gigabytes():
    eight_gigabytes = gzip.compress(b"\n" * 8_000_000) * 1000
    assert "unpacks to more than 2" in refusal(gzip.compress(eight_gigabytes))


def test_the_limit_on_columns_can_be_raised(monkeypatch):
    monkeypatch.setenv("EPIWARY_MAX_COLUMNS", "2")
    assert "line 1 has more than 2 columns" in refusal(CLEAN)
    monkeypatch.setenv("EPIWARY_MAX_COLUMNS", "3")
    assert is_record(read(CLEAN))


def test_the_limit_on_lines_can_be_raised(monkeypatch):
    text = "time,i,j,note\n0,1,2,\n20,1,2," + "x" * 1_100_000 + "\n"
    message = refusal(text)
    assert "line 3" in message
    assert "EPIWARY_MAX_LINE" in message
    monkeypatch.setenv("EPIWARY_MAX_LINE", "2000000")
    assert read(text).steps == 2
    monkeypatch.setenv("EPIWARY_MAX_LINE", "long")
    assert "EPIWARY_MAX_LINE='long' is not a number" in refusal(text)
