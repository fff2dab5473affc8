import os

import psutil

from clusters.pool import ATTEMPTS, Pool
from tests.clusters.local_cluster import kill


def test_idle_workers_that_died_together_do_not_use_up_a_tasks_tries(capsys):
    """As when a node of many cores is lost while a search waits for its last design."""

    def make():
        return lambda task: iter([(os.getpid(), True)])

    with Pool(make, workers=ATTEMPTS + 1) as pool:
        pool.warm_up()
        pids = {pid for _, pid in pool.stream(range(ATTEMPTS + 1))}
        assert len(pids) == ATTEMPTS + 1
        kill(map(psutil.Process, pids))
        ((_, answer),) = pool.stream([0])
    assert isinstance(answer, int)
    assert answer not in pids
    assert capsys.readouterr().out == ""
