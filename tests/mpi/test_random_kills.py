"""KILL at random moments. HPCWEB_KILLS sets how many; `pytest -s` shows the tally."""

import os
import random
import signal
import time
from collections import Counter

import pytest
from mpi.ranks import Job, alive, descendants, progress, records, run, sweep_words, wait_for

from hpcweb.sweep.stored import open_sweep

KILLS = int(os.environ.get("HPCWEB_KILLS", 3))
INTERVAL = 0.1
MOST_SECONDS_ALIVE = 0.5


def write_job(path, events):
    path.write_text(f"replicates = 3\nevents = {events}\naverage_last = 500\n[parameters]\nR = [3e3, 3e4]\n")
    return path


def newest(out):
    return max(out.glob("checkpoints/*.h5"), default=None)


def freeze_mid_write(sweep, out, ranks):
    """Stop all ranks at a moment when a file is half written. False if the job ended first."""
    while sweep.process.poll() is None:
        if any(out.glob("checkpoints/*.partial")):
            sweep.kill(ranks, signal.SIGSTOP)
            if any(out.glob("checkpoints/*.partial")):
                return True
            sweep.kill(ranks, signal.SIGCONT)
        time.sleep(0.0005)
    return False


def strike(sweep, out, dice, mid_write):
    """Returns what was killed, or None if the job finished first."""
    last = newest(out)
    wait_for(lambda: newest(out) != last or sweep.process.poll() is not None)
    time.sleep(dice.uniform(0, MOST_SECONDS_ALIVE))
    ranks, family = sweep.ranks(), descendants(sweep.process.pid)
    if len(ranks) < 2 or (mid_write and not freeze_mid_write(sweep, out, ranks)):
        return None
    everything = [sweep.process.pid, *family]
    victims = {"the master": ranks[:1], "a worker": ranks[-1:], "all ranks": ranks, "ranks and launcher": everything}
    chosen = dice.choice(["the master", "all ranks", "ranks and launcher"] if mid_write else sorted(victims))
    sweep.kill(victims[chosen])
    sweep.kill(ranks, signal.SIGCONT)
    code = sweep.wait()
    wait_for(lambda: not any(map(alive, family)))
    return None if code == 0 else chosen + ", mid-write" * mid_write


@pytest.mark.slow
def test_results_are_the_same_bit_for_bit_after_random_kills(tmp_path):
    dice, tally = random.Random(3), Counter()
    job, out, events = tmp_path / "job.toml", tmp_path / "killed", 4000
    saved = [0.0] * 6
    while tally.total() < KILLS:
        words = sweep_words(write_job(job, events), out, dice.choice([2, 3]), "--checkpoint-every", str(INTERVAL))
        with Job(words) as sweep:
            killed = strike(sweep, out, dice, mid_write=tally.total() % 3 == 0)
            assert killed or sweep.process.wait() == 0
        with open_sweep(out) as stored:
            assert stored.damage == []
            finished = not stored.unfinished()
        assert all(now >= before for now, before in zip(progress(out), saved, strict=True)), "saved work was lost"
        saved = progress(out)
        tally.update([killed] if killed else [])
        if finished:
            events, saved = events + 8000, [0.0] * 6
    run(sweep_words(write_job(job, events), out, 2))
    run(sweep_words(job, tmp_path / "whole", 1))
    assert records(out) == records(tmp_path / "whole")
    assert not list(out.rglob("*.partial"))
    print(f"\n{KILLS} kills, 6 runs of {events} events, results identical: {dict(tally)}")
