"""ChIP-seq peaks of replicates, as the files that a peak caller wrote."""

from pathlib import Path

import numpy as np
import pandas as pd

from methods.copula import simulate_idr
from reproductions.datasets.dataset import Dataset
from reproductions.datasets.files import DataFile


def simulate_peaks(n_peaks: int, n_replicates: int, seed: int = 0) -> list[bytes]:
    """narrowPeak files with rounded scores. Each lacks a tenth of the sites, mostly weak ones."""
    rng, n_sites = np.random.default_rng(seed), n_peaks * 10 // 9
    z = simulate_idr(n_sites, (0.6, 2, 1.3, 0.9), n_replicates, random_state=rng).z
    files = []
    for latent in z.T:
        sites = np.argsort(-latent - rng.normal(0, 1, n_sites))[:n_peaks]
        start = 1000 + sites // 20 * 2000 + rng.integers(0, 100, n_peaks)
        width, signal = rng.integers(200, 500, n_peaks), np.exp(1.5 + latent[sites] / 2).round(2)
        columns = [np.char.add("chr", (1 + sites % 20).astype(str)), start, start + width, ".", 0]
        columns += [".", signal, 2 * signal, np.maximum(signal - 3, 0).round(2), width // 2]
        table = pd.DataFrame(dict(enumerate(columns)))
        files.append(table.to_csv(sep="\t", header=False, index=False).encode())
    return files


def _read(*paths: Path) -> list[bytes]:
    return [path.read_bytes() for path in paths]


OESTROGEN = Dataset(
    "Binding of the oestrogen receptor in three replicates, from BioProject PRJNA509779, with "
    "peaks called by MACS2",
    (
        DataFile(
            "ER_E2_rep1.narrowPeak",
            "smped/PRJNA509779",
            "881faaed2e1874bdc758d39ab1b07755709f2efb",
            "output/macs2/SRR8315180/SRR8315180_peaks.narrowPeak",
            "483e5158a175da7a446021b0a079e2343aabca163f091feffe15ec360bc4ae7f",
        ),
        DataFile(
            "ER_E2_rep2.narrowPeak",
            "smped/PRJNA509779",
            "881faaed2e1874bdc758d39ab1b07755709f2efb",
            "output/macs2/SRR8315181/SRR8315181_peaks.narrowPeak",
            "b100ea4a49a0c0ea63f4fc9d20309d7da91f0211884c736b6bac05eed71f59d1",
        ),
        DataFile(
            "ER_E2_rep3.narrowPeak",
            "smped/PRJNA509779",
            "881faaed2e1874bdc758d39ab1b07755709f2efb",
            "output/macs2/SRR8315182/SRR8315182_peaks.narrowPeak",
            "540163b791a2f35a9126df9286895f296e5d7ee0406a83900a2ac16aced1f938",
        ),
    ),
    _read,
    lambda: simulate_peaks(8000, 3),
)
RELAXED = Dataset(
    "Relaxed peaks on chromosome 21 from two ENCODE replicates (ENCFF000XUK and ENCFF000XUL), and "
    "from their pool",
    (
        DataFile(
            "ENCFF000XUK-chr21.regionPeak.gz",
            "nboley/idr",
            "74665e73bffb689a440948640c386b1188eea1e3",
            "tests/data/ENCFF000XUK-chr21.regionPeak.gz",
            "08e5f75de1e9bc2bb13577c548bc7d55f5f73fa868ec3906d97680d2fdbec0e6",
        ),
        DataFile(
            "ENCFF000XUL-chr21.regionPeak.gz",
            "nboley/idr",
            "74665e73bffb689a440948640c386b1188eea1e3",
            "tests/data/ENCFF000XUL-chr21.regionPeak.gz",
            "e99f08fb4c9f633d353f222c2e2b0055ba2b6d00113dfb358f6ab055f297d398",
        ),
        DataFile(
            "ENCFF000XUL-chr21-ENCFF000XUK-chr21_pooled.regionPeak.gz",
            "nboley/idr",
            "74665e73bffb689a440948640c386b1188eea1e3",
            "tests/data/ENCFF000XUL-chr21-ENCFF000XUK-chr21_pooled.regionPeak.gz",
            "96d309f18f688692617bbe00e75af0ebef9161eed9f08d0518ffe37468f602b5",
        ),
    ),
    _read,
    lambda: simulate_peaks(8000, 3, seed=1),
)
