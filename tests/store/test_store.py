import itertools
import json
import random
from contextlib import closing

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from hpcweb.errors import BadInput
from hpcweb.steps import finish
from hpcweb.store import archive as archiving
from hpcweb.store import checkpoint, sealed
from hpcweb.store.archive import Archive
from hpcweb.store.entries import Label, Stage, pack, unpack
from hpcweb.store.inventory import Inventory

DTYPES = ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8"]


def entry(run, stage=Stage.FINISHED, value=0, size=50):
    record = {"grid": np.arange(6, dtype=np.int32).reshape(2, 3) + run, "data": np.full(size, run + value / 2)}
    return pack(Label(run, run, run, True, stage, 1.0, 0.0), {}, record)


@pytest.fixture
def archive(tmp_path):
    with closing(Inventory(tmp_path)) as inventory:
        yield Archive(inventory, lambda: None)


def contents(folder):
    with closing(Inventory(folder)) as inventory:
        return {stored.label.run_id: stored.entry() for stored in inventory}, [f.fault for f in inventory.files]


@given(st.dictionaries(st.text(), arrays.arrays(st.sampled_from(DTYPES), arrays.array_shapes(min_dims=0, min_side=0))))
def test_records_survive_packing_bit_for_bit(record):
    restored = unpack(pack(Label(0, 0, 0, True, 0, 0, 0), {}, {name: array.T for name, array in record.items()}))
    assert list(restored) == list(record)
    for name, array in restored.items():
        assert (array.dtype, array.shape) == (record[name].dtype, record[name].T.shape)
        assert array.tobytes() == record[name].T.tobytes()
        assert array.flags.writeable


def test_any_hdf5_reader_finds_an_array_as_the_manual_says(archive):
    finish(archive.commit([entry(1), entry(7)]))
    with h5py.File(archive.folder / "00000001.h5") as file:
        assert file.attrs["format_version"] == 1
        row = file["index"][1]
        manifest = json.loads(file["manifest"][row["manifest_start"] :][: row["manifest_length"]].tobytes())
        pool, start, shape, _ = manifest["arrays"]["grid"]
        assert file[pool][row[f"{pool}_start"] + start :][:6].reshape(shape).tolist() == [[7, 8, 9], [10, 11, 12]]


def test_every_flipped_bit_is_detected_and_costs_at_most_one_entry(archive, tmp_path):
    written = {run: entry(run) for run in range(4)}
    finish(archive.commit(list(written.values())))
    path = archive.folder / "00000001.h5"
    sound = path.read_bytes()
    for position in range(0, len(sound), 13):
        data = bytearray(sound)
        data[position] ^= 1 << position % 8
        path.write_bytes(data)
        found, faults = contents(tmp_path)
        assert faults[0], position
        assert len(found) >= 3
        assert found.items() <= written.items()


def test_every_truncation_is_detected_and_keeps_what_is_whole(archive, tmp_path):
    written = {run: entry(run, size=1000) for run in range(4)}
    finish(archive.commit(list(written.values())))
    path = archive.folder / "00000001.h5"
    sound, kept = path.read_bytes(), set()
    for length in range(0, len(sound), 211):
        path.write_bytes(sound[:length])
        found, faults = contents(tmp_path)
        assert faults[0]
        assert found.items() <= written.items()
        kept.add(len(found))
    assert kept == {0, 1, 2, 3, 4}


def test_a_bad_block_loses_only_the_records_in_it(archive, tmp_path):
    written = {run: entry(run, size=100) for run in range(1, 91)}  # the index spans four blocks
    finish(archive.commit(list(written.values())))
    path = archive.folder / "00000001.h5"
    sound, places = path.read_bytes(), {run: set() for run in written}
    with h5py.File(path) as file:  # HDF5 itself says in which blocks each record lies
        for row, pool in itertools.product(file["index"][:], ["manifest", "int32", "float64"]):
            start = file[pool].id.get_offset() + row[f"{pool}_start"] * file[pool].dtype.itemsize
            end = start + row[f"{pool}_length"] * file[pool].dtype.itemsize
            places[row["run_id"]] |= {start // 4096, (end - 1) // 4096}
    for block, start in enumerate(range(0, len(sound), 4096)):
        path.write_bytes((sound[:start] + b"\xff" * 4096 + sound[start + 4096 :])[: len(sound)])
        found, faults = contents(tmp_path)
        assert faults[0], block
        assert found == {run: item for run, item in written.items() if block not in places[run]}, block


@pytest.mark.parametrize(("zeroed", "said"), [(4096, "3 records could be saved"), (10**6, "0 records could be saved")])
def test_repair_says_how_much_it_saved(archive, tmp_path, zeroed, said):
    finish(archive.commit([entry(run) for run in range(3)]))
    with (archive.folder / "00000001.h5").open("r+b") as file:
        file.write(bytes(zeroed))
    with closing(Inventory(tmp_path)) as inventory:
        assert said in Archive(inventory, lambda: None).repair()[0]
    assert len(contents(tmp_path)[0]) == int(said[0])


def test_a_file_from_a_newer_release_is_refused_and_not_taken_for_damage(archive, tmp_path, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(sealed, "FORMAT_VERSION", 2)
        finish(archive.commit([entry(1)]))
    with pytest.raises(BadInput, match="format version 2.*upgrade"):
        Inventory(tmp_path)


def test_files_stay_few_and_merging_is_amortised(archive, tmp_path, monkeypatch):
    rewritten = []

    def counting(path, index, entries):
        rewritten.append(len(index))
        return checkpoint.write_checkpoint(path, index, entries)

    monkeypatch.setattr(archiving, "write_checkpoint", counting)
    monkeypatch.setattr("os.fsync", lambda _: None)
    for step in range(300):
        finish(archive.commit([entry(step), entry(1000, Stage.IN_FLIGHT, value=step)]))
        finish(archive.tidy())
        assert len(list(archive.folder.iterdir())) <= 8
    assert sum(rewritten) - 600 < 300 * np.log2(300)
    expected = {run: entry(run) for run in range(300)} | {1000: entry(1000, Stage.IN_FLIGHT, value=299)}
    assert contents(tmp_path)[0] == expected


def test_a_reader_keeps_its_snapshot_while_the_writer_prunes(archive, tmp_path):
    finish(archive.commit([entry(1), entry(2, Stage.IN_FLIGHT)]))
    with closing(Inventory(tmp_path)) as reader:
        for step in range(12):
            finish(archive.commit([entry(10 + step), entry(2, Stage.IN_FLIGHT, value=step)]))
            finish(archive.tidy())
        assert not reader.files[0].path.exists()
        assert {stored.entry() for stored in reader} == {entry(1), entry(2, Stage.IN_FLIGHT)}


def test_the_folder_is_right_at_every_step_of_interleaved_commits_and_merges(archive, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "STEP_ENTRIES", 1)
    monkeypatch.setattr("os.fsync", lambda _: None)
    dice, expected, tidying = random.Random(1), {}, iter(())
    for step in range(120):
        runs = [
            run for run in dice.sample(range(60), 3) if run not in expected or expected[run].header.label.stage == 0
        ]
        batch = {run: entry(run, dice.choice([0, 0, 0, 2]), value=step) for run in runs}
        if batch:
            finish(archive.commit(list(batch.values())))
        expected |= batch
        for _ in range(3):
            if next(tidying, "ended") == "ended":
                tidying = archive.tidy()
        assert contents(tmp_path)[0] == expected
        assert {stored.label.run_id: stored.entry() for stored in archive.inventory} == expected
