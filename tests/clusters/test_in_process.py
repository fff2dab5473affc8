"""The pool without Ray, and its helpers, which are real child processes."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from clusters.in_process import InProcess
from tests.clusters.local_cluster import ROOT


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Counting:
    """Counts to a task's number. The parent does nothing until a helper has begun, so that both get work."""

    def __init__(self, parent, folder, fault=None):
        self.is_helper, self.begun, self.fault = os.getpid() != parent, Path(folder, "begun"), fault

    def __call__(self, task):
        if self.is_helper:
            print("a helper's print")
            self.begun.touch()
        wait_for(self.begun.exists)
        for count in range(1, task + 1):
            if self.is_helper and self.fault and count == 3:
                self.fault()
            yield (count, os.getpid()), count == task


def only_in_the_parent(parent):
    assert os.getpid() == parent
    return lambda task: iter([(task, True)])


def test_each_task_is_done_once_and_its_items_come_in_order(tmp_path, capfd):
    before = set(psutil.Process().children())
    with InProcess(partial(Counting, os.getpid(), tmp_path), helpers=2, log=tmp_path / "log") as pool:
        results = list(pool.stream(range(1, 60)))
    for task in range(1, 60):
        assert [count for done, (count, _) in results if done == task] == list(range(1, task + 1))
    assert {pid for _, (_, pid) in results} > {os.getpid()}
    assert set(psutil.Process().children()) <= before
    assert "a helper's print" in (tmp_path / "log").read_text()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("fault", [partial(os._exit, 1), partial(time.sleep, 3600)], ids=["crash", "hang"])
def test_a_lost_helpers_task_is_renewed_after_its_items_are_handed_over(tmp_path, fault):
    results, seen_at_renewal, news = [], [], []

    def renew(task):
        seen_at_renewal.append([count for done, (count, _) in results if done == task])
        return task

    make = partial(Counting, os.getpid(), tmp_path, fault)
    with InProcess(make, helpers=1, step_seconds=2, say=news.append) as pool:
        results.extend(pool.stream([4, 5], renew))
    assert seen_at_renewal == [[1, 2]]
    assert news == ["A helper was lost, so the other processes do its work."]
    assert sorted(task for task, (count, _) in results if count == task) == [4, 5]


@pytest.mark.parametrize("python", [sys.executable, "no-such-python"])
def test_the_work_gets_done_where_helpers_cannot_start(monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    with InProcess(partial(only_in_the_parent, os.getpid()), helpers=1) as pool:
        assert [item for _, item in pool.stream(range(50))] == list(range(50))


def test_a_module_in_the_working_folder_does_not_replace_a_helpers_own(tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*filter(None, sys.path), tmp_path])  # Python ignores an entry that is no text.
    with InProcess(partial(Counting, os.getpid(), tmp_path), helpers=1) as pool:
        assert len({pid for _, (_, pid) in pool.stream([1, 2])}) == 2


PARENT = """
import os, sys
from functools import partial
from clusters.in_process import InProcess
from tests.clusters.test_in_process import Counting

with InProcess(partial(Counting, os.getpid(), sys.argv[1]), helpers=1) as pool:
    list(pool.stream([1, 2]))
    print("idle", flush=True)
    input()
"""


def test_a_helper_ends_when_its_parent_is_killed(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PARENT, tmp_path], cwd=ROOT, **pipes) as parent:
        assert parent.stdout.readline() == b"idle\n"
        (helper,) = psutil.Process(parent.pid).children()
        parent.kill()

    def has_ended():
        try:
            return helper.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(has_ended)
