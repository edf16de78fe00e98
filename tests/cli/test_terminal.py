"""Encodings, warnings and messages about waits."""

import io
import json
import sys
import tomllib
import warnings
from pathlib import Path

import pytest

import epiwary as ew
from epiwary.cli import app, main, terminal
from epiwary.common import console, waiting
from epiwary.common.warnings import WarningNote, warn
from epiwary.networks.contacts import ContactNetwork

NAME = "Zoë–学😀"


@pytest.fixture(params=["cp437", "cp1252", "ascii"])
def narrow_console(request, epiwary, monkeypatch):
    """Gives what a function prints on strict streams in an encoding that lacks most characters."""

    def printed(function, *arguments):
        out, err = (io.TextIOWrapper(io.BytesIO(), request.param) for _ in range(2))
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            try:
                function(*arguments)
            except SystemExit as exit:
                print(f"status {exit.code}", file=err)
        return [each.detach().getvalue().decode(request.param) for each in (out, err)]

    return printed


def test_commands_print_on_any_console_and_json_and_toml_lose_nothing(narrow_console):
    Path(f"{NAME}.toml").write_text(Path("demo.toml").read_text())
    line = ["compare", "demo.toml", f"{NAME}.toml", "--runs", "20"]
    out, err = narrow_console(main, line)
    assert err.endswith("status 0\n")
    assert "\\u2013" not in out
    assert "\\u5b66\\U0001f600" in out
    assert len({len(row) for row in out.splitlines()[:4]}) == 1
    assert json.loads(narrow_console(main, [*line, "--json"])[0])[-1]["scenario"] == NAME
    file = Path("contacts.csv").rename(f"{NAME}.csv")
    out, _ = narrow_console(main, ["new", str(file)])
    assert tomllib.loads(out)["network"]["path"] == str(file.resolve())
    assert narrow_console(main, ["run", f"{NAME}.toml"])[1].endswith("status 2\n")


def test_a_result_prints_on_any_console(narrow_console):
    result = ew.compare(
        dict.fromkeys([NAME, "b"], ew.read_scenario("demo.toml").model), runs=5, seed=1
    )
    assert "\\u5b66" in narrow_console(print, result)[0]


def test_help_is_ascii(epiwary):
    for command in [
        "",
        *(each.name or each.callback.__name__ for each in app.app.registered_commands),
    ]:
        printed = epiwary(f"{command} --help")
        assert "Usage" in printed.out
        assert printed.out.isascii()


def test_symbols_are_spelled_and_words_are_escaped():
    spelled = "1–2, ΔT → ∞, λ ≥ β/μ, αβ".encode("ascii", console.ERRORS)
    assert spelled == rb"1-2, DeltaT -> inf, lambda >= beta/mu, \u03b1\u03b2"


@pytest.fixture
def doubtful_file(epiwary, monkeypatch):
    """Makes each reading of contacts warn, as a reader does."""
    read = ew.read_contacts

    def read_and_warn(path, *, skip_gaps=None):
        return read(path, skip_gaps=skip_gaps).with_notes(warn("Is <b> a person?"))

    ew.read_scenario("demo.toml")  # the real reader's arguments are looked up once
    monkeypatch.setattr(ew, "read_contacts", read_and_warn)


@pytest.mark.parametrize(
    "line", ["describe contacts.csv", "new contacts.csv -q", "run demo.toml --runs 5 --baseline"]
)
def test_a_warning_is_printed_once_without_its_source(epiwary, doubtful_file, line):
    for _ in range(2):
        printed = epiwary(line)
        lines = [each for each in printed.err.splitlines() if "person?" in each or "warn(" in each]
        assert (printed.status, lines) == (0, ["Warning: Is <b> a person?"])


def test_a_warning_is_not_repeated_after_a_prefix_and_other_warnings_pass(capsys):
    with pytest.warns(RuntimeWarning), terminal.printing_warnings():  # noqa: PT031
        terminal.notes([WarningNote(f"Information layer: {warn('Odd.')}")], quiet=False)
        warnings.warn("other", RuntimeWarning, stacklevel=1)
    assert capsys.readouterr().err == "Warning: Odd.\n"


def test_the_report_has_warnings_above_its_table(epiwary, doubtful_file):
    epiwary("run demo.toml --runs 5 --out out")
    above, below = Path("out/report.html").read_text("utf-8").split("<table")
    assert "<b>Warning:</b> Is &lt;b&gt; a person?" in above
    assert "a person?" not in below


@pytest.mark.parametrize(
    ("line", "owner", "name", "said"),
    [
        ("describe contacts.csv", ew, "read_contacts", "Reading contacts.csv"),
        ("describe contacts.csv", ContactNetwork, "describe", "Computing the network's"),
        ("run demo.toml --runs 5", ew, "read_contacts", "Reading demo.toml"),
        ("run demo.toml --runs 5 --json", ew.Result, "summary", "Summarizing the runs"),
        ("run demo.toml --runs 5 --out out", ew.Result, "report", "Writing the report to out"),
    ],
)
def test_a_long_wait_says_what_it_is_for_unless_quiet(
    epiwary, monkeypatch, line, owner, name, said
):
    ew.read_scenario("demo.toml")
    function = getattr(owner, name)

    def slow(*arguments, **keywords):
        if waiting._open:
            waiting._say(waiting._open[0])  # as its timer does after two seconds
        return function(*arguments, **keywords) if name != "report" else arguments[1].touch()

    monkeypatch.setattr(owner, name, slow)
    assert said in epiwary(line).err
    assert epiwary(f"{line} --quiet").err == ""
