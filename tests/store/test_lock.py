import errno
import fcntl
import json
import os
import socket

import pytest

from hpcweb.errors import BadInput, HpcwebError
from hpcweb.store import lock
from hpcweb.store.lock import FolderLock, active_holder


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.02)
    monkeypatch.setattr(lock, "DYING_SECONDS", 0.0)


def unsupported(*_):
    raise OSError(errno.ENOLCK, "No locks available")


def test_a_second_holder_is_refused_until_the_first_leaves(tmp_path):
    with FolderLock(tmp_path):
        assert active_holder(tmp_path)
        with pytest.raises(BadInput, match="in use"), FolderLock(tmp_path):
            pass
    assert not active_holder(tmp_path)
    with FolderLock(tmp_path) as second:
        second.confirm()


@pytest.mark.parametrize("flock", [unsupported, lambda *_: None], ids=["no locks", "node-local locks"])
def test_the_heartbeat_refuses_another_node_where_file_locks_do_not(tmp_path, monkeypatch, flock):
    monkeypatch.setattr("fcntl.flock", flock)
    with FolderLock(tmp_path):
        monkeypatch.setattr("socket.gethostname", lambda: "another-node")
        with pytest.raises(BadInput, match="in use"), FolderLock(tmp_path):
            pass


def still_held(*_):
    raise OSError(errno.EAGAIN, "Resource temporarily unavailable")


@pytest.mark.parametrize("flock", [fcntl.flock, unsupported, still_held])
def test_a_lock_left_by_a_dead_job_on_another_node_is_taken_over(tmp_path, monkeypatch, flock):
    monkeypatch.setattr("fcntl.flock", flock)
    monkeypatch.setattr(lock, "TIMEOUT_SECONDS", 0.1)
    (tmp_path / "lock").write_text(json.dumps({"host": "another-node", "pid": 1, "token": "x", "beat": 4e9}))
    with FolderLock(tmp_path):
        holder = json.loads((tmp_path / "lock").read_text())
        assert (holder["host"], holder["pid"], len(holder["token"])) == (socket.gethostname(), os.getpid(), 16)


def test_a_suspended_holder_that_was_replaced_may_not_write(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "BEAT_SECONDS", 100)
    with FolderLock(tmp_path) as first:
        (tmp_path / "lock").write_text(json.dumps({"host": "another-node", "token": "x"}))
        with pytest.raises(HpcwebError, match="taken over"):
            first.confirm()
    assert json.loads((tmp_path / "lock").read_text())["token"] == "x"
