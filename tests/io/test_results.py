"""Stored results must open in every later release. The fixture is never rewritten."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from methods.io import InputError, read_results

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "results_v1"


def test_version_1_opens():
    results = read_results(VERSION_1)
    assert list(results.genes.index[:4]) == ["00123", "NA", "=1+1", "gone"]
    assert results.genes.loc["gone", "status"] == "left out: no values"
    assert results.genes.loc["gone", "reproducible"] is pd.NA
    assert results.genes["reproducible"].sum() == results.summary["results"]["reproducible"]
    assert results.genes["global_idr"].count() == results.summary["rows"]["analysed"] == 59


def test_a_later_version_and_damage_are_named(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "results")
    for text, message in (
        (json.dumps({"format_version": 999}), "Upgrade genemix"),
        ("{", "as genemix wrote them"),
    ):
        (folder / "summary.json").write_text(text)
        with pytest.raises(InputError, match=message):
            read_results(folder)
    with pytest.raises(InputError, match="Cannot read"):
        read_results(tmp_path)
