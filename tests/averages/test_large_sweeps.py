"""What keeps `analyse` within its memory must change no table."""

import io
import os
import shutil
import tarfile

import h5py
import numpy as np
import pandas as pd
import pytest
from released.make_archive import HERE

from hpcweb import open_results
from hpcweb.aggregate import analyse, rows, web_archive
from hpcweb.aggregate.rows import Rows
from hpcweb.cli.main import main
from hpcweb.statistics.means import batched_mean_and_error
from hpcweb.store import guarded_file
from hpcweb.store.spool import Spool


@pytest.fixture
def tiny_batches(monkeypatch):
    for module in (rows, analyse, web_archive):
        monkeypatch.setattr(module, "BATCH", 1)
    monkeypatch.setattr(rows, "PIECE_ROWS", 1)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(HERE / "format-1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.mark.parametrize("name", ["evolved", "static"])
def test_a_run_at_a_time_gives_the_released_tables(released, tmp_path, tiny_batches, name):
    folder = shutil.copytree(released / name, tmp_path / name)
    assert main(["analyse", str(folder)]) == 0
    with open_results(released / name) as old, open_results(folder) as new:
        for table in old:
            texts = [pd.read_csv(place / "tables" / f"{table}.csv") for place in (released / name, folder)]
            for theirs, ours in (texts, (old[table], new[table])):
                if "measure" in theirs:  # a later release may add measures
                    ours = ours[ours["measure"].isin(theirs["measure"])].reset_index(drop=True)
                pd.testing.assert_frame_equal(ours[theirs.columns], theirs, rtol=1e-6, atol=1e-9, obj=table)


def test_pieces_have_the_columns_and_types_of_the_whole(tmp_path, tiny_batches):
    frames = [
        pd.DataFrame({"count": [1, 2], "stable": [True, False]}),
        pd.DataFrame({"count": [], "never": []}),
        pd.DataFrame({"count": [0.5], "why": ["text"]}),
        pd.DataFrame({"why": ["longer text"], "count": [3], "stable": [True]}),
    ]
    kept = Rows(tmp_path, frames)
    text = "".join(piece.to_csv(index=False, header=False) for piece in kept)
    assert (len(kept), kept.columns) == (4, ["count", "stable", "why"])
    assert text == "1.0,True,\n2.0,False,\n0.5,,text\n3.0,True,longer text\n"


def test_batches_give_the_mean_and_error_of_the_whole():
    random = np.random.default_rng(1)
    values = 1e6 + random.normal(size=(40, 30))
    values[random.random(values.shape) < np.linspace(0, 0.8, 30)] = np.nan
    found = batched_mean_and_error(map(pd.DataFrame, np.split(values, [1, 2, 9, 30])))
    count = np.isfinite(values).sum(axis=0)
    np.testing.assert_array_equal(found["count"], count)
    np.testing.assert_allclose(found["mean"], np.nanmean(values, axis=0), rtol=1e-14)
    np.testing.assert_allclose(found["se"], np.nanstd(values, axis=0, ddof=1) / np.sqrt(count), rtol=1e-8)


def test_a_spool_gives_back_its_items_and_leaves_no_file(tmp_path):
    open_before = len(os.listdir("/proc/self/fd"))  # noqa: PTH208
    spool = Spool(tmp_path, 7)
    for number in range(100):
        spool.append(number)
    assert (len(spool), spool.first, list(spool), list(spool)) == (100, 0, [*range(100)], [*range(100)])
    assert not list(tmp_path.iterdir())
    del spool
    assert len(os.listdir("/proc/self/fd")) <= open_before  # noqa: PTH208


def fill_disk_after(monkeypatch, room):
    def write_at(descriptor, data, offset):
        if offset + len(data) > room:
            raise OSError(28, "No space left on device")
        os.pwrite(descriptor, data, offset)

    monkeypatch.setattr(guarded_file, "write_at", write_at)


def test_hdf5_reads_back_what_a_full_disk_refused(tmp_path, monkeypatch):
    fill_disk_after(monkeypatch, 5000)
    with (tmp_path / "file.h5").open("w+b") as target:
        draft = guarded_file.GuardedFile(target.fileno())
        with h5py.File(draft, "w") as file:
            file["numbers"] = np.arange(10_000)
        size = draft.seek(0, os.SEEK_END)
        draft.seek(0)
        with h5py.File(io.BytesIO(draft.read(size))) as file:
            assert file["numbers"][()].tolist() == [*range(10_000)]
    with pytest.raises(OSError, match="No space"):
        draft.check()


def test_a_full_disk_leaves_the_earlier_aggregate(released, tmp_path, monkeypatch, capsys):
    folder = shutil.copytree(released / "static", tmp_path / "static")
    before = (folder / "aggregate.h5").read_bytes()
    fill_disk_after(monkeypatch, 20_000)
    assert main(["analyse", str(folder)]) == 1
    assert "No space left on device" in capsys.readouterr().err
    assert (folder / "aggregate.h5").read_bytes() == before
    assert not list(folder.glob("*.partial"))
