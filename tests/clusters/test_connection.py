"""What goes wrong in starting or joining Ray. Nothing here starts it."""

import os
import subprocess
import sys

import pytest

from clusters.connection import object_store_bytes
from clusters.resources import Needs
from tests.clusters.local_cluster import ROOT
from tests.explorer import studies

PROGRAM = """
import sys
from clusters.ray_settings import silence
silence(embedded=True)
import ray, ray._private.services

def init(**_):
    raise Exception("The current node timed out during startup.")

ray.init, ray._private.services.find_node_ids = init, set
from explorer.cli import main
main(["run", *sys.argv[1:]])
"""


@pytest.mark.parametrize(("options", "remedy"), [([], "--workers 0"), (["--address", "auto"], "fleet-explorer submit")])
def test_a_ray_that_is_not_to_be_had_gives_a_remedy_and_no_traceback(tmp_path, options, remedy):
    command = [sys.executable, "-c", PROGRAM, studies.own(tmp_path, "Bowl"), *options]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True)
    assert (done.returncode, remedy in done.stderr) == (1, True), done.stderr
    assert "Traceback" not in done.stderr
    assert "token" not in done.stderr


def test_the_object_store_of_a_large_mac_stays_within_rays_limit():
    assert object_store_bytes(32, "darwin") <= 2 * 2**30 < object_store_bytes(32, "linux")


def test_workers_fit_within_cores_and_gpus():
    assert [needs.workers_within(16, 2) for needs in (Needs(3), Needs(1, 0.3), Needs(1, 2))] == [5, 6, 1]
    assert [Needs(1, 2).devices_of(worker, list("abcd")) for worker in (0, 1)] == [["a", "b"], ["c", "d"]]
