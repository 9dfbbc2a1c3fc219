"""hpcweb export DIR --run N -o FILE"""

import argparse
import shlex
from pathlib import Path

from hpcweb.cli.outputs import check_output, whole_file
from hpcweb.community import Community
from hpcweb.errors import BadInput
from hpcweb.experiments.task import FinishedRun
from hpcweb.formats.text import printable
from hpcweb.formats.write import write_csv, write_graphml
from hpcweb.models.webworld.model import Webworld
from hpcweb.models.webworld.state import LINK_THRESHOLD
from hpcweb.sweep.stored import RunState, StoredSweep, open_sweep

_LINK_WRITERS = {".csv": write_csv, ".graphml": write_graphml}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a sweep's folder, finished or not")
    parser.add_argument("--run", metavar="N", type=int, required=True, help="the run, from 0 in job order")
    parser.add_argument(
        "-o",
        "--output",
        "--out",
        metavar="FILE",
        type=Path,
        required=True,
        help=".npz for the whole community with its dynamics; .csv or .graphml for its links",
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    path, number = arguments.output, arguments.run
    ending = check_output(path, (".npz", *_LINK_WRITERS), arguments.force)
    with open_sweep(arguments.folder) as sweep:
        for message in filter(None, [*sweep.damage, sweep.unfinished()]):
            print(printable(message))
        stored, which = _latest(sweep, number)
    web = stored.food_web
    if web is None:
        raise BadInput(f"run {number} holds no web")
    state = stored.state if isinstance(stored.model, Webworld) else None
    if ending == ".npz" and state is None:
        raise BadInput(f"run {number} is a static web, with no dynamics to put in an .npz; write .csv or .graphml")
    with whole_file(path) as partial:
        if ending == ".npz" and state is not None:
            Community(state).save(partial)
        else:
            _LINK_WRITERS[ending](web, partial)
    print(printable(f"Wrote {path}: {which}, with {len(web)} species and {web.links.sum()} links."))
    if ending == ".npz" and (threshold := stored.spec.options["link_threshold"]) != LINK_THRESHOLD:
        print(
            f"It holds every effort. The job counts links above {threshold:g}, `hpcweb stats` above {LINK_THRESHOLD}."
        )
    return 0


def _latest(sweep: StoredSweep, number: int) -> tuple[FinishedRun, str]:
    """The run as last saved, and words for what that is."""
    spec = sweep.run(number).spec
    status, record = sweep.status(spec), sweep.latest(spec)
    if not record:
        why = f"failed ({status.reason})" if status.state == RunState.FAILED else "has saved no web yet"
        raise BadInput(f"run {number} {why}; see `hpcweb status {shlex.quote(str(sweep.folder))}`")
    if status.state == RunState.FINISHED:
        return FinishedRun(spec, record), f"the final web of run {number}"
    return FinishedRun(spec, record), f"NOT the final web, but the last checkpoint of unfinished run {number}"
