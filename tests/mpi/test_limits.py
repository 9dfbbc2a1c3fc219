"""The size of a sweep that is started bare, on a node of 64 cores. tests/cluster has Slurm's limits."""

import os
from pathlib import Path
from unittest import mock

import pytest

from hpcweb.mpi import inherited, limits
from hpcweb.mpi.local_ranks import default_ranks

VERSION_1 = "5:memory:/jobs/17\n4:cpu,cpuacct:/jobs/17\n3:cpuset:/other\n"
VERSION_2 = "0::/jobs/17\n"


@pytest.fixture
def ranks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_ALL_GROUPS", tmp_path)

    def count(variables, files):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        with mock.patch.dict(os.environ, variables, clear=True):
            return default_ranks()

    return count


@pytest.mark.parametrize(
    ("variables", "hosts", "expected"),
    [
        ({}, "", 64),
        ({"NCPUS": "4"}, "", 4),
        ({"NCPUS": "4", "PBS_NODEFILE": "hosts"}, "a\nb\n", 4),
        ({"NCPUS": "1", "PBS_NODEFILE": "hosts"}, "a\na\na\nb\n", 3),
        ({"PBS_NUM_PPN": "5"}, "", 5),
        ({"LSB_DJOB_NUMPROC": "6"}, "", 6),
        ({"LSB_DJOB_NUMPROC": "6", "LSB_MCPU_HOSTS": "a 2 b 4 "}, "", 2),
        ({"NSLOTS": "7"}, "", 7),
        ({"NSLOTS": "7", "PE_HOSTFILE": "hosts"}, "a 3 all.q@a UNDEFINED\nb 4 all.q@b UNDEFINED\n", 3),
        ({"NSLOTS": "500"}, "", 64),
        ({"NSLOTS": "0", "NCPUS": "many", "PE_HOSTFILE": "absent", "LSB_MCPU_HOSTS": "a"}, "", 64),
    ],
)
def test_it_takes_only_the_cores_that_a_scheduler_granted_on_this_host(ranks, variables, hosts, expected):
    assert ranks(variables, {"hosts": hosts}) == (expected, "")


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        (VERSION_2, {"jobs/17/cpu.max": "250000 100000"}, 3),
        (VERSION_2, {"jobs/17/cpu.max": "max 100000", "jobs/cpu.max": "400000 100000"}, 4),
        (VERSION_2, {"jobs/18/cpu.max": "100000 100000", "jobs/17/memory.max": "max"}, 64),
        (VERSION_1, {"cpu/jobs/17/cpu.cfs_quota_us": "-1", "cpu/jobs/17/cpu.cfs_period_us": "100000"}, 64),
        (VERSION_1, {"cpu/jobs/cpu.cfs_quota_us": "200000", "cpu/jobs/cpu.cfs_period_us": "100000"}, 2),
        # A container sees its own group as the root.
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "500000", "cpu/cpu.cfs_period_us": "100000"}, 5),
    ],
)
def test_the_quota_of_its_control_group_counts_and_those_above_it(ranks, own, files, expected):
    assert ranks({}, {"own": own, **files}) == (expected, "")


@pytest.mark.parametrize(
    ("own", "file"), [(VERSION_2, "jobs/memory.max"), (VERSION_1, "memory/jobs/17/memory.limit_in_bytes")]
)
def test_it_starts_no_more_ranks_than_the_groups_memory_holds_and_says_so(ranks, own, file):
    count, shortage = ranks({}, {"own": own, file: str(1 << 30)})
    assert (count, "only 4 of 64 cores" in shortage) == (4, True)


@pytest.mark.parametrize(("step", "expected"), [("batch", True), ("0", False)])
def test_where_slurms_processes_are_hidden_the_control_group_tells_a_script_from_a_step(monkeypatch, step, expected):
    visible = {"cgroup": f"0::/system.slice/slurmstepd.scope/job_17/step_{step}/user/task_0\n"}
    monkeypatch.setattr(inherited, "_process_file", lambda _, name: visible.get(name, ""))
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "3")
    assert inherited.step_is_inherited() == expected
