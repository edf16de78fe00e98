"""Named data sets: a local folder first, then a download from a server on the loopback."""

import functools
import hashlib
import http.server
import threading

import pooch
import pytest
from support.forms import CLEAN, is_record, notes

import epiwary as ew
from epiwary import datasets


class Handler(http.server.SimpleHTTPRequestHandler):
    """Serves a folder, after answering with each status in `failures`; 0 is a lost connection."""

    failures = ()

    def do_GET(self):
        if not self.failures:
            super().do_GET()
        elif status := self.failures.pop(0):
            self.send_error(status)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The folder that a local server publishes in place of the real site, with the set "ward"."""
    folder = tmp_path / "site"
    folder.mkdir()
    handler = functools.partial(Handler, directory=folder)
    monkeypatch.setattr(Handler, "failures", [])
    monkeypatch.setattr(datasets, "_PAUSES_SECONDS", (0, 0))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        checksum = hashlib.sha256(CLEAN.encode()).hexdigest()
        ward = datasets._Dataset("ward.csv", checksum, "the ward", "CC0")
        monkeypatch.setitem(datasets._DATASETS, "ward", ward)
        monkeypatch.setattr(datasets, "_SITE", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("EPIWARY_DATA", raising=False)
        yield folder
        server.shutdown()


def test_a_set_is_downloaded_once(site):
    (site / "ward.csv").write_bytes(CLEAN.encode())
    network = ew.datasets.load("ward")
    assert is_record(network)
    assert "CC0. Cite the ward." in notes(network)
    (site / "ward.csv").unlink()
    assert ew.datasets.load("ward", step="1min").steps == 4


def test_a_download_is_tried_again_after_faults_that_may_pass(site):
    (site / "ward.csv").write_bytes(CLEAN.encode())
    Handler.failures += [503, 0]
    assert is_record(ew.datasets.load("ward"))


@pytest.mark.parametrize(
    ("status", "message"),
    [(503, r"3 attempts \(HTTP 503 Service Unavailable"), (403, r"1 attempt \(HTTP 403 Forbidden")],
)
def test_a_failed_download_shows_the_status(site, status, message):
    Handler.failures += [status] * 3
    with pytest.raises(ew.InputError, match=message):
        ew.datasets.load("ward")


def test_a_download_with_another_checksum_is_not_kept(site, tmp_path):
    (site / "ward.csv").write_text(CLEAN + "240,1,2\n")
    with pytest.raises(ew.InputError, match="checksum"):
        ew.datasets.load("ward")
    assert not (tmp_path / "cache" / "ward.csv").exists()


def test_without_a_download_the_message_says_which_file_goes_where(site, tmp_path, monkeypatch):
    with pytest.raises(ew.InputError, match=r"put the file ward\.csv in .*EPIWARY_DATA"):
        ew.datasets.load("ward")
    monkeypatch.setenv("EPIWARY_DATA", str(tmp_path))
    (tmp_path / "ward.csv").write_bytes(CLEAN.encode())
    assert is_record(ew.datasets.load("ward"))
    (tmp_path / "ward.csv").write_text(CLEAN + "240,1,2\n")
    with pytest.raises(ew.InputError, match="not the published file"):
        ew.datasets.load("ward")


def test_the_credit_stays_when_a_model_reads_the_set_again(site):
    (site / "ward.csv").write_bytes(CLEAN.encode())
    model = ew.Model(ew.datasets.load("ward"), ew.SI(0.5))
    assert notes(model.replace({"network.step": "1min"}).network).count("Cite the ward") == 1


@pytest.mark.parametrize("weighted", [True, False])
def test_an_aggregate_keeps_the_credit(site, weighted):
    (site / "ward.csv").write_bytes(CLEAN.encode())
    assert "Cite the ward" in notes(ew.datasets.load("ward").aggregate(weighted=weighted))


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [("thiers-2012", "class", 5), ("thiers-2013", "class", 9), ("workplace", "department", 5)],
)
def test_everyone_in_a_set_has_attributes(name, column, values, shared, site, monkeypatch):
    monkeypatch.setenv("EPIWARY_DATA", str(shared("data")))
    network = ew.datasets.load(name, repeat=False)
    model = ew.Model(network, ew.SI(0.1), attributes=ew.datasets.attributes(name))
    assert model.attributes[column].notna().all()
    assert model.attributes[column].nunique() == values


def test_attributes_are_downloaded_for_python_and_for_a_scenario(site, tmp_path, monkeypatch):
    (site / "ward.csv").write_bytes(CLEAN.encode())
    (site / "beds.txt").write_bytes(beds := b"1\teast\n2\twest\n")
    with pytest.raises(ew.InputError, match=r"'ward' has no table of attributes; .*workplace"):
        ew.datasets.attributes("ward")
    table = datasets._Dataset("beds.txt", hashlib.sha256(beds).hexdigest(), "the ward", "CC0")
    monkeypatch.setitem(datasets._PEOPLE, "ward", (table, ["wing"]))
    assert ew.datasets.attributes("ward")["wing"].to_dict() == {1: "east", 2: "west"}
    scenario = tmp_path / "ward.toml"
    model = 'network = {kind = "Ring", n = 3, links = 1}\ndisease = {kind = "SI", infection = 1}\n'
    scenario.write_text(model + 'attributes = { dataset = "ward" }')
    assert ew.read_scenario(scenario).model.attributes.loc[2, "wing"] == "west"
    scenario.write_text(model + 'attributes = { dataset = "ward", path = "beds.txt" }')
    with pytest.raises(ew.InputError, match="has both path and dataset"):
        ew.read_scenario(scenario)


def test_an_unknown_name():
    with pytest.raises(ew.InputError, match="did you mean 'thiers-2012'"):
        ew.datasets.load("thiers2012")


@pytest.mark.parametrize("name", datasets.names())
def test_the_published_files_have_these_checksums(name, shared, site, monkeypatch):
    monkeypatch.setenv("EPIWARY_DATA", str(shared("data")))
    assert "SocioPatterns" in ew.datasets.load(name).notes[-1]
