"""What this machine's launchers offer, and which of it suits the MPI library."""

import re
import subprocess

from hpcweb.mpi.joining import has_mpich_wheel, load_mpi, usual_plug_in

_WAIT_SECONDS = 20


def ask(*words: str) -> str:
    """What a program prints; empty if it is absent, fails or hangs."""
    try:
        answer = subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
            timeout=_WAIT_SECONDS,
            text=True,
            errors="replace",
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return answer.stdout.strip() or answer.stderr.strip()


def choose_plug_in() -> str:
    """The value for `srun --mpi`, or empty where the site's default is the best guess."""
    mpi = load_mpi()
    if mpi is None:
        return ""
    # A site that sets a default has matched it to its own libraries, of which the wheel is not one.
    default = re.search(r"^MpiDefault\s*=\s*(\w+)", ask("scontrol", "show", "config"), re.MULTILINE)
    if default and default[1] != "none" and not has_mpich_wheel():
        return ""
    wanted = usual_plug_in(mpi.get_vendor()[0])
    return wanted if wanted in ask("srun", "--mpi=list").split() else ""
