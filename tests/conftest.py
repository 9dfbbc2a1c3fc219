import os
import signal
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# A script's background jobs inherit an ignored Ctrl-C, and the tests that interrupt an endless run would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """Published webs, which may not be redistributed."""
    folder = Path(os.environ.get("HPCWEB_TEST_DATA", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "webs").is_dir():
        pytest.skip("the published webs are absent; set HPCWEB_TEST_DATA to its folder")
    return folder


@pytest.fixture
def plug_ins(tmp_path_factory, monkeypatch):
    """Installs the models "bak-sneppen", which is no food web, and "ladder", which can do every experiment."""
    from models.plug_ins import forget_models, install

    install(tmp_path_factory.mktemp("site"), monkeypatch)
    yield
    forget_models()
