import time

from evaluators.routing.budget import Budget


def test_a_pause_counts_neither_for_a_share_nor_for_the_whole(monkeypatch):
    now = 0.0
    monkeypatch.setattr(time, "perf_counter", lambda: now)
    whole = Budget(10)
    half = whole.share(0.5)
    now += 1
    with half.paused():
        now += 60
    now += 2
    assert (whole.seconds_left, half.seconds_left) == (7, 2)


def test_the_iterations_of_a_share_count_for_the_whole():
    whole = Budget(iterations=100)
    half = whole.share(0.5)
    half.count(25)
    assert (whole.progress, half.progress) == (0.25, 0.5)
