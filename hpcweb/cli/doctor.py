"""`hpcweb doctor`: what a sweep would find here, and what to change."""

import argparse
import platform
import sys
import textwrap

from hpcweb import __version__
from hpcweb.console import counted
from hpcweb.errors import EXIT_FAILED
from hpcweb.formats.text import printable
from hpcweb.mpi import joining, trial_join
from hpcweb.runner import checkup

_MARGIN = 15
_WIDTH = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run it under srun or mpiexec too, to test that ranks find each other. Exit code 1 means a problem."


def run(arguments: argparse.Namespace) -> int:
    joined = trial_join.try_joining() if joining.under_launcher() else None
    if joined and joining.launched_rank():
        return 0
    findings = checkup.examine(joined)
    _show("hpcweb", f"{__version__}, on Python {platform.python_version()} at {sys.executable}")
    for finding in findings:
        _show(finding.topic, finding.fact)
        if finding.change:
            _show("", f"{'PROBLEM' if finding.blocking else 'Advice'}: {finding.change}.")
    problems = sum(finding.blocking for finding in findings)
    print(f"\n{counted(problems, 'problem')} would stop a sweep." if problems else "\nReady to sweep.")
    return EXIT_FAILED if problems else 0


def _show(topic: str, text: str) -> None:
    indents = topic.ljust(_MARGIN), " " * _MARGIN
    print(textwrap.TextWrapper(_WIDTH, *indents, break_long_words=False, break_on_hyphens=False).fill(printable(text)))
