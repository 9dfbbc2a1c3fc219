"""Runs that start from the webs of another sweep."""

import json
import shutil
import warnings

import pytest

import hpcweb
from hpcweb.cli.main import main
from hpcweb.sweep.digests import identity_text
from hpcweb.sweep.stored import open_sweep

MAINLAND = 'events = 1500\nreplicates = 2\n[parameters]\nR = 1e4\ndynamics = "equilibrium"\nc = [0.3, 0.9]\n'
LATER = 'events = 20\nreplicates = 2\n[parameters]\ndynamics = "equilibrium"\nsource = "mainland"\n'
ALIKE = LATER + "R = 1e4\nc = 0.3\nsource_per_replicate = true\n"


@pytest.fixture(scope="module")
def mainland(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    (folder / "job.toml").write_text(MAINLAND)
    assert main(["sweep", str(folder / "job.toml"), "--out", str(folder / "mainland"), "--ranks", "1"]) == 0
    return folder / "mainland"


@pytest.fixture
def said(mainland, tmp_path, capsys):
    """Runs a command on a folder beside a copy of the mainland, and gives all that it printed."""
    shutil.copytree(mainland, tmp_path / "mainland")

    def said(command, name, job="", *flags):
        capsys.readouterr()
        words = [tmp_path / name]
        if job:
            (tmp_path / f"{name}.toml").write_text(job)
            words = [tmp_path / f"{name}.toml", "--out", tmp_path / name, "--ranks", 1]
        assert main([command, *map(str, words), *flags]) == 0
        return "".join(capsys.readouterr())

    return said


def test_every_command_says_that_a_source_has_been_extended(said, tmp_path):
    assert "warning" not in said("sweep", "later", ALIKE)
    said("sweep", "last", ALIKE.replace("mainland", "later"))
    said("sweep", "mainland", MAINLAND.replace("replicates = 2", "replicates = 3"))  # runs 0 and 1 stay what they were
    assert "warning" not in said("status", "later")
    said("sweep", "mainland", MAINLAND.replace("replicates = 2", "replicates = 3").replace("1500", "1600"))
    expected = "mainland has changed since runs 0, 1 of it were copied (run 0: events was 1500 and is now 1600)"
    for printed in (said("sweep", "later", ALIKE), said("status", "later"), said("analyse", "later")):
        assert expected in printed
    assert expected in json.JSONDecoder().raw_decode(said("status", "later", "", "--json"))[0]["warnings"][0]
    assert f"Within later: The source {expected}" in said("status", "last")
    shutil.rmtree(tmp_path / "mainland")
    assert "warning" not in said("sweep", "later", ALIKE)


def test_a_source_whose_number_has_passed_to_another_run_has_changed(said):
    said("sweep", "later", LATER + "R = 1e4\nc = 0.9\nsource_run = 2")
    said("sweep", "mainland", MAINLAND.replace("replicates = 2", "replicates = 3"))
    printed = said("status", "later")
    assert "run 2: that was R = 10000, c = 0.9" in printed and "is now R = 10000, c = 0.3" in printed


def test_a_warning_names_how_a_source_differs(said, mainland):
    job = ALIKE.replace("c = 0.3", "c = [0.3, 0.9]")
    expected = "At point 1, a source evolved with c = 0.3, but the run that starts from it has c = 0.9."
    for printed in (said("sweep", "later", job, "--dry-run"), said("sweep", "later", job), said("analyse", "later")):
        assert expected in printed and "At point 0, a source" not in printed
    with pytest.warns(UserWarning, match="evolved with c = 0.3, but the run that starts from it has c = 0.5"):
        hpcweb.evolve(5, R=1e4, dynamics="equilibrium", source=mainland)
    with warnings.catch_warnings(action="error"):
        hpcweb.evolve(5, R=1e4, c=0.3, dynamics="equilibrium", accelerate=False, source=mainland)


def test_an_island_may_be_smaller_than_its_source_but_is_warned_of_other_differences(said):
    job = f'experiment = "colonise"\n{LATER}R = 1e3\nc = [0.3, 0.4]\nchain_position = 2'
    printed = said("sweep", "islands", job, "--dry-run")
    assert printed.count("warning") == 1 and "At point 1, a source evolved with c = 0.3, but" in printed


def test_the_first_die_off_is_counted_apart_from_the_events(said, tmp_path):
    job = ALIKE.replace("R = 1e4", "R = 1e3")
    said("sweep", "later", job.replace("events = 20", "events = 10"))
    printed = said("sweep", "later", job)
    said("analyse", "later")
    results = hpcweb.open_results(tmp_path / "later")
    table = results["start_runs"].set_index("run")
    for run, lost in table["lost_at_start"].items():
        before = hpcweb.evolve(1500, R=1e4, c=0.3, dynamics="equilibrium", replicate=run).species
        assert table.loc[run, ["species_before", "species_after"]].tolist() == [before, before - lost]
        assert lost > before / 4
        series, by_events = results.series(run), results["structure_runs"]["extinctions_per_event"][run] * 20
        assert series["lost_at_start"].tolist() == [lost, 0]
        assert series["species"][20] == before - lost + series["established"].sum() - round(by_events)
    assert f"{table['lost_at_start'].sum()} species in 2 runs died out before the first event" in printed


def test_a_world_belongs_to_its_seed_and_replicates_share_it():
    first, second, other_seed = (
        hpcweb.evolve(100, R=1e4, dynamics="equilibrium", world=1, **run) for run in ({}, {"replicate": 1}, {"seed": 2})
    )
    assert first.features[0].tolist() == second.features[0].tolist() != other_seed.features[0].tolist()
    assert first.features.tolist() != second.features.tolist()


def test_identity_follows_what_a_source_holds_and_not_where_it_lies_or_what_it_records(said, tmp_path):
    chain = f'experiment = "colonise"\n{LATER}R = 1e3\nc = 0.3\nchain_position = 2'
    said("sweep", "sampled", "sample_every = 7\n" + MAINLAND)
    said("sweep", "older", MAINLAND.replace("1500", "1510"))
    jobs = {"first": chain, "same": "sample_every = 5\n" + chain.replace("mainland", "sampled")}
    jobs |= {"other_source": chain.replace("mainland", "older"), "other_upstream": chain.replace("20", "21")}
    identities = {}
    for name, job in jobs.items():
        said("sweep", name, job)
        with open_sweep(tmp_path / name) as sweep:
            identities[name] = {identity_text(sweep.resolver.resolve(run.spec)) for run in sweep.runs}
    assert identities["first"] == identities["same"]
    assert len(set().union(*identities.values())) == 6
