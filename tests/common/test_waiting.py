import threading

import pytest

from epiwary.common.waiting import waiting


@pytest.fixture
def pass_time(monkeypatch):
    """Fires the timers that have been started and not canceled, in place of waiting for them."""
    started = []
    monkeypatch.setattr(threading.Timer, "start", lambda timer: started.append(timer))

    def fire():
        while started:
            timer = started.pop()
            timer.interval = 0
            timer.run()

    return fire


def test_only_a_long_wait_prints(pass_time, capsys):
    with waiting("Short"):
        pass
    with waiting("Long"):
        pass_time()
    assert capsys.readouterr() == ("", "Long...\n")


def test_nested_waits_print_once(pass_time, capsys):
    with waiting("Outer"), waiting("Inner"):
        pass_time()
    assert capsys.readouterr().err == "Outer...\n"


@pytest.mark.parametrize("texts", [("Work", None), (None, "Work")])
def test_a_silent_wait_silences_the_others(pass_time, capsys, texts):
    with waiting(texts[0]), waiting(texts[1]):
        pass_time()
    assert capsys.readouterr().err == ""


def test_an_error_ends_the_wait(pass_time, capsys):
    with pytest.raises(KeyError), waiting("Failed"):
        raise KeyError
    with waiting("Next"):
        pass_time()
    assert capsys.readouterr().err == "Next...\n"
