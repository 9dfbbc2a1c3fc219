"""The web inside an exported community: its efforts and populations, with the environment first."""

import io
import zipfile
import zlib

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.raw import RawWeb, check_species_count

MEMBER = "efforts.npy"
LINK_THRESHOLD = 0.01  # a sweep's default


def read_npz(data: bytes) -> RawWeb:
    efforts, populations = _arrays(data)
    counted = np.where(efforts > LINK_THRESHOLD, efforts, 0)[1:]
    diets = counted[:, 1:].T
    # What a basal species does not take from others is the environment's share, as in the other exports.
    outside = np.maximum(1 - efforts[1:, 1:].sum(axis=1), np.finfo(float).eps)
    return RawWeb(
        "Webworld community",
        [str(number) for number in range(1, len(populations))],
        np.argwhere(diets),
        diets[diets > 0],
        prey_first=True,
        evidence="the format",
        environment_shares=np.where(counted[:, 0] > 0, outside, 0),
        populations=populations[1:].astype(float),
    )


def _arrays(data: bytes) -> tuple[np.ndarray, np.ndarray]:
    advice = "`hpcweb export DIR --run N -o FILE.npz` writes one"
    try:
        archive = np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False)
        efforts, populations = np.asarray(archive["efforts"]), np.asarray(archive["populations"])
    except MemoryError:
        raise BadInput("the file declares arrays far larger than it holds") from None
    except (KeyError, ValueError, EOFError, OSError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        raise BadInput(f"the file is not a whole exported community; {advice}") from None
    if populations.ndim != 1 or not populations.size or efforts.shape != populations.shape * 2:
        raise BadInput(f"populations and efforts must have the shapes (n,) and (n, n); {advice}")
    for name, array in (("efforts", efforts), ("populations", populations)):
        if array.dtype.kind not in "iuf" or not np.isfinite(array).all() or (array < 0).any():
            raise BadInput(f"{name} must hold finite numbers, none below 0")
    check_species_count(len(populations) - 1)
    return efforts, populations
