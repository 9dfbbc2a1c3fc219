"""On NFS, a file that another node has removed gives ESTALE: on opening it, or on any later read."""

import errno
import os
from itertools import count
from pathlib import Path

import pytest
from campaign.toys import toy_installed, write_job

from hpcweb.cli.main import main


@pytest.mark.parametrize(("owner", "call"), [(os, "pread"), (Path, "open")])
def test_status_survives_a_stale_file_at_any_moment(tmp_path, monkeypatch, capsys, owner, call):
    job, out = write_job(tmp_path / "job.toml", {"fault": ["raise", "none"], "depth": 1}), str(tmp_path / "out")
    real, status = getattr(owner, call), ["status", out, "--json"]
    with toy_installed():
        assert main(["sweep", str(job), "--out", out, "--ranks", "1"]) == 1
        capsys.readouterr()
        assert main(status) == 0
        expected = capsys.readouterr().out
        for moment in count():
            calls = count()

            def stale_twice(*arguments, calls=calls, moment=moment, **options):
                if next(calls) in (moment, moment + 1):
                    raise OSError(errno.ESTALE, os.strerror(errno.ESTALE))
                return real(*arguments, **options)

            monkeypatch.setattr(owner, call, stale_twice)
            assert (main(status), capsys.readouterr().out) == (0, expected), moment
            if next(calls) <= moment:
                break
    assert moment >= 2
