"""Files that the user names on the command line: never overwritten unasked, and never left half written."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from hpcweb.errors import BadInput


def check_output(path: Path, endings: Collection[str], force: bool) -> str:
    """Refuse, before any work is done, a file that could not be written. Return its ending."""
    ending = path.suffix.lower()
    if ending not in endings:
        raise BadInput(f"cannot write {path}: its name must end in one of {', '.join(endings)}")
    if path.is_dir():
        raise BadInput(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise BadInput(f"cannot write {path}: there is no folder {path.parent}")
    if os.path.lexists(path) and not force:
        raise BadInput(f"{path} exists; choose another name, or add --force to replace it")
    return ending


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` on success."""
    from hpcweb.store.sealed import replacing

    with replacing(path) as (partial, _):
        yield partial
