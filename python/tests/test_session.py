"""A run leaves Python's other threads free, shows its progress, and can be stopped."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from studies import long_fit, numbers_of


class Screen:
    """Stands for standard error, and tells when a run has shown the time left."""

    def __init__(self):
        self.text = ""
        self.shows_time_left = threading.Event()

    def write(self, text):
        self.text += text
        if " left" in text:
            self.shows_time_left.set()

    def flush(self):
        pass

    def isatty(self):
        return True


def test_ctrl_c_stops_a_run_and_the_next_is_right(monkeypatch):
    before = numbers_of(long_fit())
    screen = Screen()
    monkeypatch.setattr(sys, "stderr", screen)

    def press_ctrl_c():
        screen.shows_time_left.wait()
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    # This would run for many minutes, were it not stopped.
    with pytest.raises(KeyboardInterrupt):
        long_fit(method="bootstrap", samples=100_000, threads=2)
    assert " of 100000, about " in screen.text and screen.text.endswith("   \r")
    for thread in threading.enumerate():
        if thread.name.startswith("gfmi"):
            thread.join(60)
            assert not thread.is_alive()
    assert numbers_of(long_fit()) == before


def test_other_threads_run_during_an_analysis(monkeypatch):
    screen = Screen()
    monkeypatch.setattr(sys, "stderr", screen)
    # Python now never takes the lock from a thread, so the timer's runs only if it is given up.
    usual_interval = sys.getswitchinterval()
    sys.setswitchinterval(3600)
    try:
        threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            long_fit(method="bootstrap", samples=100_000, progress=False)
    finally:
        sys.setswitchinterval(usual_interval)
    assert screen.text == ""


def test_analyses_can_run_side_by_side():
    seeds = range(4)
    with ThreadPoolExecutor(4) as pool:
        fits = list(pool.map(lambda seed: long_fit(seed=seed, threads=2), seeds))
    assert [numbers_of(fit) for fit in fits] == [
        numbers_of(long_fit(seed=seed, threads=1)) for seed in seeds
    ]
