"""The figures behind `--dry-run`."""

import math

import pytest
from other_models.engines import model_with

import hpcweb
from hpcweb.cli.main import main
from hpcweb.models import model_named

EQUILIBRIUM = {"dynamics": "equilibrium"}
MODELS = [("webworld", EQUILIBRIUM)]
MODELS += [(name, {}) for name in ("webworld", "allhoff", "bastolla-lassig", "yoshida", "jain-krishna")]


@pytest.mark.parametrize(("name", "base"), MODELS)
def test_every_valid_extreme_can_be_planned(name, base):
    planned = 0
    for setting in model_named(name).settings:
        for value in (setting.low, 5e-324, 1e-120, setting.high):
            try:
                model = model_with(name, **base | {setting.name: value})
                model.check()
            except hpcweb.BadInput:
                continue
            figures = model.seconds_per_event(), model.seconds_to_grow(10**12), model.stored_bytes()
            assert all(map(math.isfinite, figures)), (setting.name, value)
            planned += 1
    assert planned > 3


def test_a_vanishing_threshold_runs(tmp_path):
    (tmp_path / "job.toml").write_text(
        'events = 100\nparameters = { dynamics = "equilibrium", min_population = 1e-120 }'
    )
    assert main(["sweep", str(tmp_path / "job.toml"), "--out", str(tmp_path), "--ranks", "1"]) == 0
    assert main(["analyse", str(tmp_path)]) == 0


# CPU seconds that were measured once, where a standard run with time steps took 15 s.
@pytest.mark.parametrize(
    ("name", "settings", "events", "seconds"),
    [
        ("webworld", {"c": 0}, 1600, 119),
        ("webworld", {"c": 0, **EQUILIBRIUM}, 2900, 133),
        ("webworld", {"c": 0.1, **EQUILIBRIUM}, 20_300, 121),
        ("bastolla-lassig", {"overlap_competition": 0}, 120_000, 44),  # to its size limit
        ("bastolla-lassig", {"overlap_competition": 0.3}, 12_800, 66),
        ("bastolla-lassig", {}, 128_000, 1.6),
    ],
)
def test_estimates_hold_where_competition_is_weak(name, settings, events, seconds):
    assert seconds / 2 < model_with(name, **settings).seconds_to_grow(events) < 2 * seconds
