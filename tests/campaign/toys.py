"""Jobs of the toy experiment, and their answers in closed form."""

import importlib.util
import json
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from hpcweb.experiments.registry import experiment_named
from hpcweb.sweep.stored import open_sweep

TOY_FOLDER = Path(__file__).parent / "toy"
MULTIPLIER, MODULUS = 48271, 2**31 - 1


@contextmanager
def toy_installed():
    """In this process. Others need TOY_FOLDER on PYTHONPATH."""
    found = importlib.util.spec_from_file_location("hpcweb.experiments.sample", TOY_FOLDER / "sample.py")
    module = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    real = sys.modules.get(found.name)
    sys.modules[found.name] = module
    experiment_named.cache_clear()
    try:
        with mock.patch("hpcweb.store.lock.DYING_SECONDS", 0.1):
            yield
    finally:
        del sys.modules[found.name]
        if real:
            sys.modules[found.name] = real
        experiment_named.cache_clear()


def write_job(path, parameters=None, **settings):
    lines = [f"{name} = {json.dumps(value)}" for name, value in {"experiment": "sample", **settings}.items()]
    lines += ["[parameters]", *(f"{name} = {json.dumps(value)}" for name, value in (parameters or {}).items())]
    path.write_text("\n".join(lines) + "\n")
    return path


def last_value(seed, x, replicate, steps, depth=0, source=0):
    inherited = last_value(seed, x, 0, steps, depth - 1, source) if depth else source
    return (seed + 10 * x + 1000 * replicate + inherited) * pow(MULTIPLIER, steps, MODULUS) % MODULUS


def assert_right(folder, source=0):
    """Every run has finished with the values of the closed form."""
    with open_sweep(folder) as sweep:
        assert (sweep.unfinished(), sweep.damage) == ("", [])
        for _, _, spec in sweep.runs:
            record, steps, given = sweep.result(spec), spec.options["steps"], spec.parameters
            expected = last_value(spec.seed, given["x"], spec.replicate, steps, given["depth"], source)
            assert (len(record["values"]), record["values"][-1]) == (steps + 1, expected)
            assert record["ballast"].tolist() == [expected / 3] * spec.options["ballast"]


def starts(log):
    """(x, replicate, first step, process) of every task that was started."""
    lines = [line.split() for line in log.read_text().splitlines()] if log.exists() else []
    return [tuple(map(int, words[1:])) for words in lines if words[0] == "start"]


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "lock"}
