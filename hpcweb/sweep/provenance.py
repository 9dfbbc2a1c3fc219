"""Where, and with what, something was computed."""

import platform
import socket
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from hpcweb import __version__

# Results are the same bit for bit only while these stay the same.
DECISIVE = ("hpcweb", "numpy", "numba", "cpu")


@cache
def _surroundings() -> dict[str, str]:
    import numba
    import numpy

    versions = {"hpcweb": __version__, "python": platform.python_version()}
    versions |= {"numpy": numpy.__version__, "numba": numba.__version__}
    return {**versions, "host": socket.gethostname(), "cpu": _cpu_name()}


def _cpu_name() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()


def provenance() -> dict[str, str]:
    return {**_surroundings(), "time": datetime.now(UTC).isoformat(timespec="seconds")}
