"""Offers the example plug-in and the models of ladder.py through real entry points, without pip."""

import os
import re
import tomllib
from pathlib import Path

from models import ladder

from hpcweb import Model
from hpcweb.experiments.registry import experiment_named
from hpcweb.models import ENTRY_POINT_GROUP, model_named

TESTS = Path(__file__).parents[1]
EXAMPLE = TESTS.parent / "examples" / "plugin"


def forget_models():
    model_named.cache_clear()
    experiment_named.cache_clear()


def install(folder, monkeypatch):
    """For this process and its children. `SavesTooLittle` gets the name "saves-too-little"."""
    points = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"][ENTRY_POINT_GROUP]
    for name, value in vars(ladder).items():
        if isinstance(value, type) and issubclass(value, Model) and value is not Model:
            points[re.sub(r"(?<=.)(?=[A-Z])", "-", name).lower()] = f"models.ladder:{name}"
    points["no-model"] = "math:pi"
    info = folder / "plug_ins-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plug-ins\nVersion: 1\n")
    lines = [f"[{ENTRY_POINT_GROUP}]", *(f"{name} = {place}" for name, place in points.items())]
    (info / "entry_points.txt").write_text("\n".join(lines))
    for path in (folder, EXAMPLE, TESTS):
        monkeypatch.syspath_prepend(path)
        monkeypatch.setenv("PYTHONPATH", str(path), prepend=os.pathsep)
