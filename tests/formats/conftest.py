import json
import shlex

import pytest

from hpcweb.cli.main import main


@pytest.fixture
def saved(tmp_path):
    def save(content, name="web.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def stats(capsys):
    def run(path, flags=""):
        code = main(["stats", str(path), "--json", *shlex.split(flags)])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else err

    return run
