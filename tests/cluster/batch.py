"""Jobs on the private Slurm."""

import re
import subprocess
from pathlib import Path

from mpi.ranks import PATIENCE, wait_for

CHECKOUT = Path(__file__).resolve().parents[2]
SCRIPTS = CHECKOUT / "slurm"
MPICH_PYTHON = CHECKOUT / ".venv" / "bin" / "python"
BOTH_NODES = ("--nodes=2", "--ntasks=4", "--ntasks-per-node=2")
ENDED = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT")


def attempt(*words):
    """The exit code and the output."""
    done = subprocess.run(
        list(map(str, words)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=PATIENCE,
    )
    return done.returncode, done.stdout.strip()


def slurm(*words):
    code, output = attempt(*words)
    assert code == 0, output
    return output


class BatchJob:
    def __init__(self, number):
        self.id = number

    def __getitem__(self, field):
        return re.search(rf"\b{field}=(\S*)", slurm("scontrol", "show", "job", self.id))[1]

    @property
    def log(self):
        return "".join(path.read_text() for path in Path().glob(f"hpcweb-*-{self.id}.out"))

    def wait_until(self, condition):
        wait_for(lambda: condition() or self["JobState"] in ENDED)
        assert condition(), self.log

    def wait_for_requeue(self):
        self.wait_until(lambda: self["JobState"] == "PENDING" and self["Restarts"] != "0")

    def update(self, *settings):
        slurm("scontrol", "update", f"JobId={self.id}", *settings)

    def hurry(self):
        """Slurm holds a requeued job back for two minutes. A node refuses one that returns in the second it left."""
        self.update("StartTime=now+3")

    def outcome(self):
        """Its final state, its exit code and how often it was requeued."""
        wait_for(lambda: self["JobState"] in ENDED)
        print(self.log)
        return self["JobState"], int(self["ExitCode"].partition(":")[0]), int(self["Restarts"])


def submit(script, *words, options=()):
    return BatchJob(slurm("sbatch", "--parsable", *BOTH_NODES, *options, SCRIPTS / f"{script}.sbatch", *words))


def submit_chain(*words):
    """The jobs by name."""
    output = slurm(SCRIPTS / "chain.sh", *words, *BOTH_NODES)
    return {name: BatchJob(number) for name, number in re.findall(r"^(\w+): job (\d+)$", output, re.MULTILINE)}
