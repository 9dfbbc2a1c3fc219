"""What this machine's launchers offer, and which of it suits the MPI library."""

import re
import subprocess
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hpcweb.mpi.joining import has_mpich_wheel, load_mpi, usual_plug_in

_WAIT_SECONDS = 20
# Between attempts to reach a busy controller. They fit into the two minutes that are left after the warning.
PAUSES = (1, 2, 4, 8, 15, 30)


class Answer(NamedTuple):
    succeeded: bool
    text: str
    absent: bool = False  # there is no such program


def attempt(*words: str, environment: Mapping[str, str] | None = None) -> Answer:
    try:
        done = subprocess.run(
            words,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_WAIT_SECONDS,
            text=True,
            errors="replace",
        )
    except OSError as error:
        return Answer(False, f"cannot run {words[0]}: {error.strerror}", absent=True)
    except subprocess.TimeoutExpired:
        return Answer(False, f"{words[0]} did not answer")
    return Answer(done.returncode == 0, done.stdout.strip() or done.stderr.strip())


def insist(*words: str, environment: Mapping[str, str] | None = None, final: Sequence[str] = ()) -> Answer:
    """Try again after a failure, unless its message holds one of the `final` phrases."""
    answer = attempt(*words, environment=environment)
    for pause in PAUSES:
        if answer.succeeded or answer.absent or any(phrase in answer.text for phrase in final):
            break
        time.sleep(pause)
        answer = attempt(*words, environment=environment)
    return answer


def ask(*words: str) -> str:
    """What a program prints; empty if it is absent, fails or hangs."""
    answer = attempt(*words)
    return answer.text if answer.succeeded else ""


def choose_plug_in(patient: bool = False) -> str:
    """The value for `srun --mpi`, or empty where the site's default is the best guess."""
    mpi = load_mpi()
    if mpi is None:
        return ""
    # A site that sets a default has matched it to its own libraries, of which the wheel is not one.
    asking = insist if patient else attempt
    default = re.search(r"^MpiDefault\s*=\s*(\w+)", asking("scontrol", "show", "config").text, re.MULTILINE)
    if default and default[1] != "none" and not has_mpich_wheel():
        return ""
    wanted = usual_plug_in(mpi.get_vendor()[0])
    return wanted if wanted in ask("srun", "--mpi=list").split() else ""
