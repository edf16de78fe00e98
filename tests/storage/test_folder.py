import pytest
from support.sample_studies import snapshot

import epiwary as ew
from epiwary.storage.folder import Folder


def write(folder, text, name="report.html"):
    with folder.writing(name) as path:
        assert path.suffix == ".html"
        path.write_text(text)


def test_our_own_file_is_replaced(tmp_path):
    for text in ("first", "second", "third"):
        write(Folder(tmp_path / "new" / "out"), text)
        assert (tmp_path / "new/out/report.html").read_text() == text


def test_someone_else_s_file_is_not(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(ew.InputError, match=r"report\.html is not from epiwary"):
        write(Folder(tmp_path), "ours")
    assert snapshot(tmp_path) == {"report.html": b"mine"}


def test_nor_is_one_that_was_edited(tmp_path):
    write(folder := Folder(tmp_path), "ours")
    (tmp_path / "report.html").write_text("ours, with my notes")
    with pytest.raises(ew.InputError, match="was changed"):
        folder.require_free("report.html")
    folder.remove("report.html")
    assert (tmp_path / "report.html").exists()


def test_nor_a_link_or_a_directory(tmp_path):
    (tmp_path / "link.html").symlink_to(tmp_path / "nowhere")
    (tmp_path / "folder.html").mkdir()
    for name in ("link.html", "folder.html"):
        with pytest.raises(ew.InputError, match=name):
            write(Folder(tmp_path), "ours", name)


def test_a_name_that_only_looks_like_a_home_directory_is_a_name():
    assert Folder("~nobody-of-this-name").path.name == "~nobody-of-this-name"


def test_a_failure_while_writing_changes_nothing(tmp_path):
    write(folder := Folder(tmp_path), "sound")
    files = snapshot(tmp_path)

    def fail():
        with folder.writing_all(["report.html", "plot.png"]) as paths:
            paths[0].write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert snapshot(tmp_path) == files
