"""`hpcweb sweep`: run a job file, or resume it."""

import argparse
from pathlib import Path

from hpcweb.cli import running

LOCAL_JOB = Path("job.toml")
DEMO_JOB = Path(__file__).resolve().parents[1] / "job" / "demo.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "job", nargs="?", type=Path, metavar="JOB.toml", help="default: job.toml in this folder, else a built-in demo"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="where results go (default: results/<job's name>)")
    running.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.job:
        job, greeting = arguments.job, ""
    elif LOCAL_JOB.exists() or LOCAL_JOB.is_symlink():
        job, greeting = LOCAL_JOB, f"No job was named: using {LOCAL_JOB} in this folder."
    else:
        job, greeting = DEMO_JOB, f"No job was named and there is no {LOCAL_JOB} here: using the built-in demo."
    return running.run_on_ranks(arguments, arguments.out or Path("results", job.stem), job=job, greeting=greeting)
