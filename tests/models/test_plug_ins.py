"""Other packages' models, from the job file to the stored runs."""

import json
import re

import numpy as np
import pytest
from assembly.driving import assert_same_record
from models.ladder import Ladder
from models.plug_ins import EXAMPLE, forget_models
from mpi import ranks

from hpcweb import BadInput, Measure, Model, evolve
from hpcweb.cli.main import main
from hpcweb.experiments.delete import deletion_specs
from hpcweb.experiments.follow_up import parent_spec
from hpcweb.experiments.task import FinishedRun
from hpcweb.job.job_file import read_job
from hpcweb.runner.warming import distinct_kinds
from hpcweb.streams import event_generators
from hpcweb.sweep.stored import open_sweep


@pytest.fixture
def hpcweb(tmp_path, monkeypatch, capsys):
    """Runs a command on the folder `out`, with this text as the job. Gives all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(command, job=None, code=0, flags=()):
        if job:
            (tmp_path / "job.toml").write_text(job)
        words = {"sweep": ["--out", "out", "--ranks", "1"], "delete": ["out", "--ranks", "1"]}
        found = main([command, *words.get(command, ["out"]), *flags])
        printed = "".join(capsys.readouterr())
        assert found == code, printed
        return printed

    return run


def latest(number=0, folder="out"):
    with open_sweep(folder) as sweep:
        spec = sweep.runs[number].spec
        return FinishedRun(spec, sweep.latest(spec))


def test_the_example_is_small():
    assert sum(len(path.read_text().splitlines()) for path in EXAMPLE.glob("*.*") if path.is_file()) <= 150


def test_a_model_that_is_not_installed_is_refused_with_the_list(hpcweb, tmp_path):
    printed = hpcweb("sweep", 'model = "absent"', code=2)
    assert "job.toml, line 1: the model 'absent' is not installed" in printed
    assert all(name in printed for name in ("webworld", "niche", "nested-hierarchy", "yoshida"))
    assert not (tmp_path / "out").exists()


def test_a_sweep_whose_model_is_gone_says_so(plug_ins, hpcweb, monkeypatch):
    hpcweb("sweep", 'model = "ladder"\nevents = 5')
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: [])
    forget_models()
    assert "the model 'ladder' is not installed" in hpcweb("status", code=2)


@pytest.mark.parametrize(
    ("job", "refusal"),
    [
        ('model = "bak-sneppen"\nexperiment = "colonise"', "it has no traits or immigrate method"),
        ('model = "bak-sneppen"\nexperiment = "reduce"', "it has no settle or resize or min_population method"),
        ('model = "bak-sneppen"\nexperiment = "sample"', 'Set experiment = "evolve"'),
        ('model = "niche"', 'it has no events. Set experiment = "sample"'),
        ('model = "bak-sneppen"\nparameters.R = 3', 'for this model: it belongs to model = "webworld"'),
        ('model = "ladder"\nparameters.source_count = 3', 'it belongs to experiment = "colonise"'),
        ('model = "bak-sneppen"\nparameters.S = 2', "S = 2 is not valid"),
        ('model = "ladder"\nparameters.model = "ladder"', "model is given twice"),
        ('model = "no-model"', "math:pi, which is no subclass of hpcweb.Model"),
        ("model = 3", "model = 3 is not valid"),
    ],
)
def test_what_a_model_cannot_do_is_refused(plug_ins, hpcweb, job, refusal):
    assert refusal in hpcweb("sweep", job, code=2)


def test_each_model_of_a_list_takes_the_parameters_that_it_knows(plug_ins, tmp_path):
    (tmp_path / "job.toml").write_text(
        '[parameters]\nmodel = ["webworld", "Bak_Sneppen", "ladder"]\nR = [10, 20]\nS = 5'
    )
    points = [point.parameters for point in read_job(tmp_path / "job.toml").points]
    assert [(point["model"], point.get("R"), point.get("S")) for point in points] == [
        ("webworld", 10, None),
        ("webworld", 20, None),
        ("bak-sneppen", None, 5),
        ("ladder", 10, None),
        ("ladder", 20, None),
    ]


def test_two_ranks_give_the_results_of_one(plug_ins, hpcweb):
    hpcweb("sweep", 'model = "bak-sneppen"\nreplicates = 4\nevents = 2000')
    ranks.run(ranks.sweep_words("job.toml", "two", 2))
    assert ranks.records("two") == ranks.records("out")


def test_own_measures_and_counts_are_averaged_over_time(plug_ins, hpcweb):
    # On a ring of three every event redraws all: the least of three uniform numbers has mean 1/4, and is above 0.6
    # with chance 0.4^3. Each bound is four standard errors.
    hpcweb("sweep", 'model = "bak-sneppen"\nevents = 4000\nsample_every = 2\nparameters.S = 3')
    averages = latest().window.web_averages()
    assert averages == {
        "species": 3,
        "links": 6,
        "links_per_species": 2,
        "speciation_success": 1,
        "extinctions_per_event": 3,
        "mean_fitness": pytest.approx(0.5, abs=4 * (1 / 36 / 2000) ** 0.5),
        "least_fitness": pytest.approx(0.25, abs=4 * (3 / 80 / 2000) ** 0.5),
        "avalanches": pytest.approx(0.064, abs=4 * (0.064 * 0.936 / 4000) ** 0.5),
    }
    assert latest().food_web is None and latest().window.level_averages() == {}


def test_an_events_stream_depends_on_its_number_alone():
    def draws(key, events):
        return [(random.standard_normal(), random.randint(9)) for random in event_generators(key, events)]

    assert draws(5, range(8))[3:] == draws(5, range(3, 8))
    assert len({*draws(5, range(8)), *draws(6, range(8))}) == 16


def test_a_measure_that_a_model_gains_is_absent_from_earlier_samples(plug_ins, hpcweb, monkeypatch):
    job = 'model = "ladder"\nsample_every = 10\nevents = '
    hpcweb("sweep", job + "25")
    monkeypatch.setattr(Ladder, "measures", (Measure("answer", "Answer", "always the same"),))
    monkeypatch.setattr(Ladder, "measure", lambda self, state: {"answer": 42})
    assert "answer" not in latest().window.web_averages()
    hpcweb("sweep", job + "40")
    np.testing.assert_array_equal(latest().series["answer"], [np.nan, np.nan, np.nan, 42, 42])
    assert latest().window.web_averages()["answer"] == 42


def test_a_model_without_dynamics_is_left_out_of_deletions(plug_ins, hpcweb):
    hpcweb("sweep", 'model = "bak-sneppen"\nevents = 30')
    assert 'the model "bak-sneppen" cannot delete species' in hpcweb("delete", code=2)
    hpcweb("sweep", 'model = ["bak-sneppen", "ladder"]\nevents = 30')
    printed = hpcweb("delete")
    assert f"each of the {latest(1).network.species} species of 1 web in turn." in printed
    assert 'Left out 1 run: the model "bak-sneppen" cannot delete species' in printed


def test_the_slices_of_a_web_share_one_model(plug_ins, hpcweb, monkeypatch):
    hpcweb("sweep", 'model = "ladder"\nevents = 100')
    used, delete = [], Ladder.delete
    monkeypatch.setattr(Ladder, "delete", lambda self, *given: used.append(self) or delete(self, *given))
    hpcweb("delete")
    deleting = [model for model in used if model.world_key]  # warming up uses none
    assert len(deleting) == latest().network.species > 16
    assert all(model is deleting[0] for model in deleting)


def test_an_island_holds_only_species_of_its_source(plug_ins, hpcweb):
    job = 'model = "ladder"\nevents = 80\n[[block]]\nparameters.world = 1\n[[block]]\nexperiment = "colonise"\n'
    hpcweb("sweep", job + "parameters = { R = 50, source_R = 300, source_events = 80 }")
    assert set() < set(latest(1).state["sizes"]) < set(latest(0).state["sizes"])
    assert latest(1).food_web.populations[latest(1).food_web.basal].sum() == pytest.approx(50)


def test_a_source_of_another_model_is_refused(plug_ins, hpcweb, tmp_path):
    hpcweb("sweep", 'model = "bak-sneppen"\nevents = 5')
    (tmp_path / "out").rename(tmp_path / "ring")
    printed = hpcweb("sweep", 'model = "ladder"\nexperiment = "reduce"\nparameters.source = "ring"', code=2)
    assert 'a web of the model "bak-sneppen" cannot be a source for "ladder"' in printed


def test_a_bug_keeps_its_traceback_for_status(plug_ins, hpcweb):
    printed = hpcweb("sweep", 'model = "buggy"\nevents = 20\nreplicates = 2\nparameters.R = [300, 600]', code=1)
    assert "2 of 4 runs finished, 2 failed" in printed and "Traceback" not in printed
    hpcweb("delete", code=1)
    status = hpcweb("status")
    assert status.count("failed: KeyError: 'no such key'") == 2
    assert status.count('return state["no such key"]') == status.count("return 1 / 0") == 1
    facts = json.loads(hpcweb("status", flags=["--json"]))
    assert 'ladder.py", line' in facts["failures"][1]["traceback"]
    assert facts["failed_tasks"][0]["reason"] == "ZeroDivisionError: division by zero"


def test_a_run_at_its_size_limit_stops_and_keeps_what_it_has(plug_ins, hpcweb, tmp_path):
    job = (
        'model = "ladder"\nsample_every = 2\nsave_at = [3]\nparameters = { most_species = 10, R = [2, 300] }\nevents = '
    )
    printed = hpcweb("sweep", job + "100")
    assert "1 of 2 runs finished, 1 stopped early" in printed
    status = hpcweb("status")
    for text in (printed, status):
        assert "stopped early: the web has 10 species, which is the most that the ladder holds" in text
        assert "Traceback" not in text
    assert "The sweep is complete: 1 run finished, 1 stopped early." in status
    assert "Left out 1 run: stopped early." in hpcweb("delete", flags=["--dry-run"])
    exported = hpcweb("export", flags=["--run", "1", "-o", str(tmp_path / "web.csv")])
    assert "which stopped early (the web has 10 species" in exported and "unfinished" not in exported
    with pytest.raises(BadInput, match="is a source but stopped early"):
        evolve(5, model="ladder", source=tmp_path / "out", source_run=1)
    stopped = latest(1)
    reached = stopped.series["event"][-1]
    assert list(stopped.states()) == [3, reached] and stopped.network.species in (9, 10)

    hpcweb("sweep", job + "200")
    assert_same_record(latest(1).record, stopped.record)
    (tmp_path / "out").rename(tmp_path / "longer")
    hpcweb("sweep", job + str(reached))
    assert_same_record(latest(1).record, stopped.record)


def test_an_island_fails_if_its_source_stops_early(plug_ins, hpcweb):
    job = 'model = "ladder"\nexperiment = "colonise"\nparameters = { most_species = 10, source_events = 100 }'
    assert "its prerequisite failed: the web has 10 species" in hpcweb("sweep", job, code=1)


def test_one_run_is_warmed_up_for_each_set_of_kernels(tmp_path):
    (tmp_path / "job.toml").write_text('parameters = { R = [1e3, 1e9], dynamics = ["equilibrium", "stepping"] }')
    runs = [point.spec() for point in read_job(tmp_path / "job.toml").points]
    deletions = [spec for run in runs for spec in deletion_specs(run, 40)]
    for kinds in (distinct_kinds(runs), map(parent_spec, distinct_kinds(deletions))):
        found = [(spec.parameters["dynamics"], spec.parameters["R"]) for spec in kinds]
        assert found == [("equilibrium", 1e5), ("stepping", 1e5)]


def test_the_guide_shows_the_example_as_it_is():
    guide = (EXAMPLE.parents[1] / "docs" / "models.md").read_text()
    example = "\n".join(path.read_text() for path in EXAMPLE.glob("*.*") if path.is_file())
    blocks = re.findall(r"```(?:python|toml)\n(.*?)```", guide, re.DOTALL)
    assert len(blocks) == 10 and [block for block in blocks if block not in example] == []
    members = [name for name in vars(Model) if not name.startswith("_") and name != "can"]
    assert [name for name in members if f"`{name}" not in guide.partition("### Members")[2]] == []
