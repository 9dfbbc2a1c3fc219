"""No hang outlasts the rank timeout, wherever a rank stops, and no healthy job is taken for hung."""

import signal
import sys

import h5py
import pytest
from campaign.toys import starts, write_job
from mpi.ranks import OVER_TCP, Job, isolated, mpiexec, patched, progress, run, wait_for

pytestmark = pytest.mark.usefixtures("toy")
SLOW = {"replicates": 2, "steps": 5000, "pause": 0.05}
# The imports come first, since on a busy machine they alone could outlast this timeout.
IMPATIENT = """
import os, signal, h5py, hpcweb.compiled.cache, hpcweb.runner.serving, hpcweb.runner.session
import hpcweb.mpi.joining as joining, hpcweb.mpi.stopping as stopping
def join(join=joining.join_world):
    comm = join()
    stopping.TIMEOUT_SECONDS = 3
    return comm
joining.join_world = join
def freeze(*_, **__):
    while True:  # a launcher may send CONT before it kills
        os.kill(os.getpid(), signal.SIGSTOP)
rank = joining.launched_rank()
"""


def two_ranks(*words):
    return isolated(["env", *map("=".join, OVER_TCP.items()), *mpiexec(2), *words])


def sweep_words(tmp_path, fault="", *flags, job=SLOW):
    words = ["sweep", write_job(tmp_path / "job.toml", **job), "--out", tmp_path / "out", *flags]
    return two_ranks(*patched(IMPATIENT + fault), *words)


def ends_badly(words):
    with Job(words) as sweep:
        assert sweep.wait() not in (0, 75), sweep.output
    assert "Traceback" not in sweep.output
    return sweep.output


@pytest.mark.parametrize("silent", [0, 1])
def test_a_rank_that_stays_silent_ends_the_job(tmp_path, toy, silent):
    with Job(sweep_words(tmp_path)) as sweep:
        wait_for(lambda: len(starts(toy)) == 2)
        sweep.kill([sweep.ranks()[silent]], signal.SIGSTOP)
        assert sweep.wait() not in (0, 75)
    assert f"rank {silent} has been silent" in sweep.output


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("hpcweb.runner.session.read_job = freeze", "rank 0 has been silent"),
        ("hpcweb.runner.serving.serve = freeze", "rank 1 has been silent"),
        ("stopping.TIMEOUT_SECONDS = 3\nif rank: freeze()", "in vain to join the others"),
    ],
    ids=["rank 0 while it prepares", "a worker before its first word", "a rank before MPI starts"],
)
@pytest.mark.slow
def test_so_does_one_that_stops_before_any_work(tmp_path, fault, message):
    assert message in ends_badly(sweep_words(tmp_path, fault))


WARM_UP = """
import time, hpcweb.runner.warming as warming
class Experiment:
    def warm_up_spec(self, spec):
        return spec
    def warm_up(self, spec):
        end = time.monotonic() + {seconds}
        while rank == {rank} and time.monotonic() < end:
            {action}
warming.experiment_of = lambda spec: Experiment()
"""


@pytest.mark.parametrize("stalled", [0, 1])
def test_a_stalled_kernel_cache_ends_the_job(tmp_path, stalled):
    fault = WARM_UP.format(rank=stalled, seconds=1000, action="time.sleep(1000)")
    assert "has stood still for 3 s" in ends_badly(sweep_words(tmp_path, fault))


@pytest.mark.slow
def test_a_long_compile_is_no_hang(tmp_path):
    run(sweep_words(tmp_path, WARM_UP.format(rank=0, seconds=6, action="pass"), job={}))
    assert progress(tmp_path / "out") == [1]


def test_a_sweep_needs_none_of_the_calls_that_macos_lacks(tmp_path):
    macos = "import time; del time.pthread_getcpuclockid, os.sched_getaffinity"
    warm_up = WARM_UP.format(rank=0, seconds=0.1, action="pass")
    assert "Traceback" not in run(sweep_words(tmp_path, macos + warm_up, job={}))
    assert progress(tmp_path / "out") == [1]


@pytest.mark.slow
def test_a_long_preparation_is_no_hang(tmp_path):
    run(sweep_words(tmp_path, job={}), TOY_PLANNING_SECONDS="5")
    assert progress(tmp_path / "out") == [1]


ONE_PULSE = """
import os, sys, time
from hpcweb.mpi import joining, mailbox
joining.disable_mpi_autostart()
from hpcweb.runner.master import send_pulse
post, receipt = mailbox.Mailbox(joining.join_world()), sys.argv[1]
if post.rank == 0:
    send_pulse(post)
deadline = time.monotonic() + 10
while not os.path.exists(receipt) and time.monotonic() < deadline:
    if post.rank == 1 and post.receive():
        os.mkdir(receipt)
    time.sleep(0.01)
joining.load_mpi().Finalize()
"""


def test_the_first_pulse_arrives_though_rank_0_calls_mpi_no_more(tmp_path):
    run(two_ranks(sys.executable, "-c", ONE_PULSE, tmp_path / "receipt"))
    assert (tmp_path / "receipt").exists()


@pytest.mark.skipif(not h5py.get_config().mpi, reason="needs an h5py that was built with MPI")
@pytest.mark.parametrize("frozen", [0, 1])
def test_a_rank_that_stops_inside_a_collective_write_ends_the_job(tmp_path, frozen):
    fault = f"import hpcweb.store.parallel_writer as w\nif rank == {frozen}: w.create_datasets = freeze"
    output = ends_badly(sweep_words(tmp_path, fault, "--writer", "mpio", "--checkpoint-every", "0.2"))
    assert "in vain to write a checkpoint" in output
    assert progress(tmp_path / "out") == [0, 0]
