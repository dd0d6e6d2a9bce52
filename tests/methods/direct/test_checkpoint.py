import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from methods.direct import Direct, Prior, estimator, sampling

# Written by format 1 from the data and settings below, and interrupted part of the way.
FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "direct-checkpoint-v1.npz"
TIMES = [0, 0, 5, 5, 20, 20]
X = np.array(
    [
        [0.1, -0.1, 2.0, 2.2, 0.1, -0.2],
        [0.0, 0.2, 1.9, 2.1, -0.1, 0.1],
        [-0.2, 0.1, 2.2, np.nan, 0.0, 0.2],
        [0.1, 0.0, 1.8, 2.0, 0.2, 0.0],
        [0.0, 0.2, -1.1, -0.9, -2.0, -2.2],
        [-0.1, 0.1, -1.0, -1.2, -1.9, -2.1],
        [0.2, 0.0, -0.8, -1.0, -2.1, -1.8],
    ]
)
SETTINGS = {"n_iter": 200, "n_chains": 2, "thin": 10, "random_state": 1}

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def fit(path, data=X, times=TIMES, **changes):
    return Direct(checkpoint=path, **SETTINGS | changes).fit(data, times=times)


def interrupt(path, monkeypatch, rounds=5, **changes):
    """Press Ctrl-C after a few rounds of sampling."""

    def sample(model, runs, schedule, threads, after_round):
        left = iter(range(rounds - 1))

        def count_down():
            after_round()
            if next(left, None) is None:
                raise KeyboardInterrupt

        sampling._sample(model, runs, schedule, threads, count_down)

    with monkeypatch.context() as patch:
        patch.setattr(sampling, "_ROUND_SECONDS", 0)
        patch.setattr(sampling, "_MOST_WORK_IN_A_CALL", 7 * 13)  # stops between kept draws too
        patch.setattr(estimator, "_sample", sample)
        with pytest.raises(KeyboardInterrupt):
            fit(path, **changes)


def stored(path, name):
    with np.load(path) as archive:
        return archive[name]


def test_format_1_still_resumes(tmp_path):
    path = shutil.copy(FORMAT_1, tmp_path)
    before = stored(path, "1/trace")
    assert 0 < len(before) < 200
    result = fit(path)
    np.testing.assert_array_equal(result.trace_.loc[1, "alpha"][: len(before)], before[:, 1])
    assert len(result.trace_) == 400
    assert result.labels_.tolist() == [0, 0, 0, 0, 1, 1, 1]
    np.testing.assert_allclose(result.means_, [[0, 2, 0], [0, -1, -2]], atol=0.25)


@pytest.mark.parametrize("sampler", ["collapsed", "paper", "neal"])
@pytest.mark.parametrize("rounds", [1, 8])
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, monkeypatch, sampler, rounds):
    path = tmp_path / "new folder" / "chains"
    interrupt(path, monkeypatch, rounds, sampler=sampler)
    assert 0 < len(stored(path, "0/trace")) < 200
    resumed, unbroken = fit(path, sampler=sampler, n_jobs=1), fit(None, sampler=sampler)
    pd.testing.assert_frame_equal(resumed.trace_, unbroken.trace_, check_exact=True)
    np.testing.assert_array_equal(resumed.posterior_, unbroken.posterior_)


def test_a_finished_run_is_not_sampled_again(tmp_path, monkeypatch):
    first = fit(tmp_path / "chains")
    monkeypatch.setattr(estimator, "_sample", None)
    np.testing.assert_array_equal(fit(tmp_path / "chains").posterior_, first.posterior_)


def test_it_is_saved_while_the_chains_run(tmp_path, monkeypatch):
    lengths = []
    monkeypatch.setattr(estimator, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(sampling, "_ROUND_SECONDS", 0)
    monkeypatch.setattr(
        estimator._Checkpoint, "save", lambda _, runs: lengths.append(len(runs[0].trace))
    )
    fit(tmp_path / "chains")
    assert lengths[:3] == [0, 50, 60]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": X + 1e-9}, "other data"),
        ({"times": [0, 0, 5, 5, 21, 21]}, "other data or times"),
        ({"times": [0, 5, 0, 5, 20, 20]}, "other data or times"),
        ({"n_iter": 300}, "n_iter was 200 and is now 300"),
        ({"random_state": 2}, "random_state was 1"),
        ({"sampler": "neal"}, "sampler was 'collapsed'"),
        ({"n_chains": 3}, "n_chains"),
        ({"burn_in": 0.5}, "burn_in"),
        ({"thin": 5}, "thin"),
        ({"init": [0] * 7}, "init"),
        ({"prior": Prior(max_sd=3)}, "prior.max_sd was None"),
    ],
)
def test_one_made_for_something_else_is_refused_and_kept(tmp_path, changes, message):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    with pytest.raises(ValueError, match=message):
        fit(path, **changes)
    assert path.read_bytes() == FORMAT_1.read_bytes()


@pytest.mark.parametrize("kind", ["empty", "text", "cut short", "one wrong byte", "other arrays"])
def test_another_file_is_never_overwritten(tmp_path, kind):
    path, whole = tmp_path / "precious.npz", FORMAT_1.read_bytes()
    at = whole.index(stored(FORMAT_1, "0/means").tobytes())
    np.savez(path, values=X)
    content = {
        "empty": b"",
        "text": b"gene,T1R1\n",
        "cut short": whole[:-200],
        "one wrong byte": whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :],
        "other arrays": path.read_bytes(),
    }[kind]
    path.write_bytes(content)
    with pytest.raises(ValueError, match="damaged, or is not a DIRECT checkpoint"):
        fit(path)
    assert path.read_bytes() == content


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    header = json.loads(stored(FORMAT_1, "header").tobytes()) | {"format": 2}
    np.savez(tmp_path / "later.npz", header=np.frombuffer(json.dumps(header).encode(), np.uint8))
    with pytest.raises(ValueError, match=r"format 2.*Upgrade"):
        fit(tmp_path / "later.npz")


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match="is a folder"):
        fit(tmp_path)


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def fill_the_disk(file, **_):
        file.write(b"half")
        raise OSError("No space left on device")

    path = Path(shutil.copy(FORMAT_1, tmp_path))
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        fit(path)
    assert path.read_bytes() == FORMAT_1.read_bytes()
    assert list(tmp_path.iterdir()) == [path]
