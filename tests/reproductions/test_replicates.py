import os
import time
from dataclasses import replace

import pandas as pd
import pytest
from distributed import LocalCluster

from reproductions import replicates
from reproductions.replicates import ClusterUnavailable, Replicates


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("GENEMIX_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def toy():
    return Replicates("toy", lambda index, rng: [{"draw": rng.normal()}], count=8, seed=1)


def test_results_do_not_depend_on_the_workers(toy):
    serial = toy.run_first(8)
    assert serial["draw"].is_unique
    pd.testing.assert_frame_equal(toy.run_full(n_jobs=2), serial, check_exact=True)


def test_a_killed_run_resumes_and_other_runs_are_not_reused(toy, monkeypatch, tmp_path):
    ran = []

    def one(index, rng):
        ran.append(index)
        if len(ran) == 6:
            raise KeyboardInterrupt
        return toy.one(index, rng)

    fragile = replace(toy, one=one)
    with pytest.raises(KeyboardInterrupt):
        fragile.run_full(n_jobs=1)
    next(tmp_path.rglob("2.json")).write_text("[{cut sho")
    pd.testing.assert_frame_equal(fragile.run_full(n_jobs=1), toy.run_first(8))
    assert ran[6:] == [2, 5, 6, 7]
    replace(fragile, seed=2).run_full(n_jobs=1)
    monkeypatch.setattr(replicates, "fingerprint", lambda: "edited")
    fragile.run_full(n_jobs=1)
    assert len(ran) == 10 + 8 + 8


def test_a_cluster_that_loses_a_worker_gives_the_same_results(toy, tmp_path, monkeypatch):
    marker, draw = tmp_path / "died", toy.one

    def one(index, rng):
        if index == 4 and not marker.exists():
            marker.touch()
            os._exit(1)
        time.sleep(0.05)
        return draw(index, rng)

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        rows = replace(toy, one=one).run_full(scheduler=cluster.scheduler_address)
        assert marker.exists()
        pd.testing.assert_frame_equal(rows, toy.run_first(8), check_exact=True)
        # Each process reads its own files, so this stands for a worker with other code.
        monkeypatch.setattr(replicates, "fingerprint", lambda: str(os.getpid()))
        with pytest.raises(ClusterUnavailable, match="other code"):
            toy.run_full(scheduler=cluster.scheduler_address)
