"""`genemix peaks`, and `genemix idr` with a file for each replicate."""

import gzip
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from methods import IDR, SignedIDR
from methods.cli import main
from methods.copula import simulate_idr
from methods.copula.peak_matching import merge_overlapping
from methods.io import read_results
from reproductions.datasets.peak_files import simulate_peaks

FILES = simulate_peaks(1500, 3)


@pytest.fixture
def peaks(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in zip("abc", FILES, strict=True):
        Path(name).write_bytes(content)

    def run(*options, samples="ab"):
        status = main(["peaks", "--samples", *samples, *options])
        return status, capsys.readouterr().err

    return run


def written(name="idrValues.txt"):
    return pd.read_csv(name, sep="\t", header=None)


def narrow(*rows):
    return "".join(f"c\t{s}\t{e}\t.\t0\t{t}\t{v}\t{v + 0.5}\t0\t{m}\n" for s, e, v, m, t in rows)


def test_the_columns_are_those_of_encodes_program(peaks):
    assert peaks("--plot", "-l", "log", "--initial-mu", "2", "--soft-idr", "0.1")[0] == 0
    peaks("--dont-filter-peaks-below-noise-mean")
    table = written()
    fit = IDR(max_iter=3000).fit(table[[14, 18]])
    assert table.shape[1] == 20 and table[6].is_monotonic_decreasing
    np.testing.assert_allclose(10 ** -table[11], np.maximum(fit.global_idr_, 1e-5), rtol=1e-4)
    np.testing.assert_allclose(table[4], np.minimum(-125 * np.log2(10 ** -table[11]), 1000), atol=1)
    log = Path("log").read_text()
    assert "--initial-mu" in log and f"{(fit.global_idr_ <= 0.1).sum():,} of" in log
    assert Path("idrValues.txt.png").read_bytes().startswith(b"\x89PNG")
    peaks("-i", "0.05", "-o", "few.gz", "--output-file-type", "bed")
    assert written("few.gz").shape == ((fit.global_idr_ <= 0.05).sum(), 14)


def test_three_replicates_with_a_report(peaks):
    assert peaks("--out", "out", "-o", "all", "--use-nonoverlapping-peaks", samples="abc")[0] == 0
    results, table = read_results("out"), written("all")
    assert table.shape == (len(results.genes), 24) and (table[12] == -1).any()
    assert len(results.summary["inputs"]) == 3
    np.testing.assert_allclose(results.genes["global_idr"].clip(1e-5), 10 ** -table[11], rtol=1e-4)
    assert table.loc[table[12] == -1, 11].mean() < table.loc[table[12] != -1, 11].mean() / 2


def test_track_lines_order_and_compression_change_nothing(peaks):
    peaks("-o", "plain")
    lines = FILES[0].decode().splitlines()[::-1]
    text = "\ufefftrack name=x\r\nbrowser hide all\r\n# note\r\n" + "\r\n".join(lines)
    Path("a").write_bytes(gzip.compress(text.encode()))
    peaks("-o", "odd")
    assert Path("odd").read_bytes() == Path("plain").read_bytes()


def test_merging_by_hand(peaks):
    first = [(100, 200, 5, 10, "."), (200, 300, 7, 20, "."), (1000, 1100, 3, 10, ".")]
    Path("a").write_text(narrow(*first, (1050, 1300, 9, 200, "."), (2000, 2100, 4, 50, "+")))
    second = (150, 190, 6, 30, "."), (1090, 1200, 8, 5, "."), (2000, 2100, 4, 50, "-")
    Path("b").write_text(narrow(*second))
    peaks("--only-merge-peaks")
    assert written()[[1, 2, 6, 9, 12, 13, 14]].values.tolist() == [
        [1000, 1300, 20, 172, 1000, 1300, 12],
        [100, 200, 11, 45, 100, 200, 5],
    ]
    peaks("--only-merge-peaks", "--rank", "p.value")
    assert written()[[1, 6, 7]].values.tolist() == [[100, -1, 5.5], [1000, -1, 3.5]]
    Path("pool").write_text(
        narrow((120, 260, 1, 100, "."), (120, 260, 2, 1, "."), (5, 9, 1, 1, "+"))
    )
    peaks("--only-merge-peaks", "--peak-list", "pool")
    assert written()[[6, 9, 12, 14]].values.tolist() == [[1, 100, 200, 7], [2, 1, 100, 5]]


@pytest.mark.parametrize("seed", range(10))
def test_regions_are_the_stretches_of_covered_bases(seed):
    rng = np.random.default_rng(seed)
    starts = rng.integers(0, 300, (2, 25))
    parts = [
        pd.DataFrame({"chrom": rng.choice(["1", "2"], 25), "start": s, "strand": ".", "value": 1.0})
        .assign(end=s + rng.integers(1, 15, 25), summit=np.nan)
        for s in starts
    ]  # fmt: skip
    # Half-bases between two covered bases tell an overlap from a touch.
    covered = np.zeros((2, 700), bool)
    for peak in pd.concat(parts).itertuples():
        covered[int(peak.chrom) - 1, 2 * peak.start + 1 : 2 * peak.end] = True
    expected = [
        [str(k + 1), first // 2, (last + 1) // 2]
        for k in range(2)
        for first, last in np.flatnonzero(np.diff(covered[k])).reshape(-1, 2)
    ]
    regions = merge_overlapping(parts, "sum").regions
    assert regions[["chrom", "start", "end"]].values.tolist() == expected
    assert regions["value"].sum() == 50


def test_the_summits_of_a_peak_share_its_best_idr(peaks):
    pool = pd.read_csv("c", sep="\t", header=None)
    pd.concat([pool, pool.assign(x=0).drop(columns=9)]).bfill(axis=1).iloc[:, :10].to_csv(
        "pool", sep="\t", header=False, index=False
    )
    own = pd.read_csv("a", sep="\t", header=None)
    weak = own.copy()
    weak[6], weak[9] = own[6].to_numpy()[::-1], 0
    pd.concat([own, weak]).to_csv("a", sep="\t", header=False, index=False)
    peaks("-p", "pool", "-o", "each")
    peaks("-p", "pool", "-o", "best", "--use-best-multisummit-IDR")
    each, best = (written(name).groupby([0, 1, 2])[10] for name in ("each", "best"))
    assert each.nunique().max() == 2 and best.nunique().max() == 1
    np.testing.assert_allclose(best.max(), each.max())


@pytest.mark.parametrize(("kind", "columns", "width"), [("broadPeak", 9, 17), ("bed", 6, 14)])
def test_other_formats(peaks, kind, columns, width):
    for name in "ab":
        table = written(name)
        table[4] = table[6]
        table.iloc[:, :columns].to_csv(name, sep="\t", header=False, index=False)
        table.assign(s="src", f="peak")[[0, "s", "f", 1, 2, 6, 5, 3, "s"]].to_csv(
            f"{name}.gff", sep="\t", header=False, index=False
        )
    assert "--input-file-type" in peaks()[1]
    assert peaks("--input-file-type", kind)[0] == 0 and written().shape[1] == width
    peaks("--input-file-type", "gff", "-o", "gff", samples=["a.gff", "b.gff"])
    assert written("gff")[7].equals(written()[width - 7])


@pytest.mark.parametrize(
    ("column", "change", "message"),
    [
        (0, lambda x: x.str[3:], "no chromosome in common"),
        (1, lambda x: x - 900, None),
        (6, lambda x: -1, "not computed, so it cannot rank the peaks. Pass --rank p.value"),
        (6, lambda x: x.astype(str).mask(x.index == 4, "high"), "line 5: column 7 is not a number"),
        (2, lambda x: x.mask(x.index == 2, 0), "line 3: the peak ends before it starts"),
        (5, lambda x: "+", "gives strands"),
        (8, lambda x: x + 2, "already cut"),
    ],
)
def test_each_fault_is_named(peaks, column, change, message):
    table = written("b")
    table[column] = change(table[column])
    if message is None:
        table[2], message = table[1] + 10, "Only 0 peaks overlap"
    table.to_csv("b", sep="\t", header=False, index=False)
    Path("idrValues.txt").write_text("earlier")
    status, said = peaks()
    assert message in said
    assert (status == 0) == (column == 8) == (Path("idrValues.txt").read_text() != "earlier")


def test_the_weakest_peaks_cannot_pass_by_agreeing(peaks):
    z = simulate_idr(3000, (0.4, 1.7, 1.5, 0.97), 3, random_state=0).z
    for name, scores in zip("abc", np.exp(z.T), strict=True):
        Path(name).write_text(
            narrow(*((k * 100, k * 100 + 50, s, 5, ".") for k, s in enumerate(scores)))
        )
    weak = {}
    for options in ((), ("--dont-filter-peaks-below-noise-mean",)):
        peaks(*options, samples="abc")
        table = written().sort_values(1)
        weak[bool(options)] = (table[11] > -np.log10(0.05))[z.mean(axis=1) < -0.5].sum()
    assert weak[False] == 0 and weak[True] > 20


def test_quoted_cells_read_alike(peaks):
    peaks("-o", "plain")
    written("a").to_csv("a", sep="\t", header=False, index=False, quoting=1)
    peaks()
    assert written().equals(written("plain"))
    Path("a").write_bytes(b"\x81\x8d" + Path("a").read_bytes())
    assert "Save the file as UTF-8." in peaks()[1]


def test_bad_options(peaks):
    assert "two or more files" in peaks(samples="a")[1]
    assert "would be overwritten" in peaks("-o", "a")[1]
    assert peaks("--idr-threshold", "5")[0] == peaks("--nonsense")[0] == 2
    assert main(["peaks", "--help"]) == 0


def test_idr_takes_peak_files_too(peaks, genemix):
    for name in "ab":
        Path(name).rename(f"{name}.narrowPeak")
    peaks("--dont-filter-peaks-below-noise-mean", samples=["a.narrowPeak", "b.narrowPeak"])
    rates = genemix("idr", "a.narrowPeak", "b.narrowPeak").genes["global_idr"]
    np.testing.assert_allclose(rates.clip(1e-5), 10 ** -written()[11], rtol=1e-4)


HEADERS = {
    "DESeq2": ["baseMean", "log2FoldChange", "pvalue"],
    "edgeR": ["logCPM", "logFC", "PValue"],
    "limma": ["AveExpr", "logFC", "P.Value"],
}


@pytest.mark.parametrize("producers", [*product(["DESeq2"], HEADERS)])
def test_results_tables_are_joined_by_identifier(genemix, producers):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(1500, 2))
    z[:300] += rng.choice([-1, 1], (300, 1)) * rng.normal(4, 1, (300, 1))
    p = 2 * norm.sf(np.abs(z))
    for k, producer in enumerate(producers):
        table = pd.DataFrame(np.c_[rng.random(1500), z[:, k], p[:, k]], columns=HEADERS[producer])
        table.add_prefix("g", axis=0)[:: 1 - 2 * k].to_csv(f"{k}.csv")
    run, fit = genemix("idr", "0.csv", "1.csv"), SignedIDR().fit(-np.log10(p) * np.sign(z))
    np.testing.assert_allclose(run.genes["local_idr"], fit.local_idr_, atol=1e-6)
    assert run.genes["direction"].tolist() == fit.directions_.tolist()
    assert f"one {producers[1]} analysis" in genemix("idr", "1.csv").error
    assert "with --score" in genemix("idr", "0.csv", "1.csv", "--score", "stat").error
    assert "--two-sided" in genemix("idr", pd.DataFrame(z, columns=["x", "y"])).err


def test_undetected_rows_keep_their_place_with_a_status(genemix):
    p = pd.DataFrame(np.random.default_rng(0).random((2000, 2)), columns=["x", "y"])
    p[:400] = 1
    genes = genemix("idr", p.add_prefix("g", axis=0), "--p-values").genes
    assert set(genes["status"][:400]) == {"left out: the weakest value in every column"}
    assert not genes["reproducible"].any()
