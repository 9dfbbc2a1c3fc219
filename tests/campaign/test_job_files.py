import re
from pathlib import Path

import pytest

from hpcweb.errors import BadInput
from hpcweb.experiments.identity import run_id
from hpcweb.experiments.registry import JOB_EXPERIMENTS, experiment_named
from hpcweb.job.blocks import JOB_SETTINGS, MAX_RUNS
from hpcweb.job.job_file import read_job
from hpcweb.job.ranges import MAX_POINTS

ROOT = Path(__file__).resolve().parents[2]
PLAIN = "seed = 1\nreplicates = 20\nevents = 120000\n\n[parameters]  # café\nR = [1e4, 1e5]\nc = 0.5\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "job.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_job(tmp_path / "job.toml")

    return read


def values(job, name):
    return [point.parameters[name] for point in job.points]


def test_lists_form_a_grid_whose_last_key_varies_fastest(read):
    job = read("[parameters]\nc = [0.4, 0.6]\nR = [1e3, 1e4, 1e5]")
    assert values(job, "c") == [0.4] * 3 + [0.6] * 3
    assert values(job, "R") == [1e3, 1e4, 1e5] * 2


@pytest.mark.parametrize(
    ("name", "written", "expected"),
    [
        ("R", '{ from = 1e3, to = 1e6, count = 4, scale = "log" }', [1e3, 1e4, 1e5, 1e6]),
        ("R", '{ from = 1e4, to = 1e5, step = 0.5, scale = "log" }', [1e4, 31622.7766017, 1e5]),
        ("R", '{ from = 3e3, to = 3e5, count = 3, scale = "log" }', [3e3, 3e4, 3e5]),
        ("R", "[5e3, { log10 = 5.5 }, { From = 1, To = 3, Count = 2 }, 5000]", [5e3, 316227.766017, 1, 3]),
        ("c", "{ from = 0.1, to = 0.7, step = 0.2 }", [0.1, 0.3, 0.5, 0.7]),
        ("c", "{ from = 0.3, to = 0, step = 0.1 }", [0.3, 0.2, 0.1, 0]),
        ("c", "{ from = 0, to = 1, step = 0.4 }", [0, 0.4, 0.8]),
        ("K", '{ from = 100, to = 1000, count = 3, scale = "log" }', [100, 316, 1000]),
    ],
)
def test_ranges(read, name, written, expected):
    assert values(read(f"[parameters]\n{name} = {written}"), name) == expected


def test_a_point_that_blocks_share_runs_once_with_the_most_of_each(read):
    job = read("""
        replicates = 20
        events = 120000
        [[block]]
        parameters.R = { from = 1e4, to = 1e6, step = 0.5, scale = "log" }
        [[block]]
        replicates = 80
        parameters.R = 100000
        [[block]]
        events = 220000
        average_last = 40000
        [block.parameters]
        R = { log10 = 5.5 }
    """)
    assert [point.replicates for point in job.points] == [20, 20, 80, 20, 20]
    assert [point.options["events"] for point in job.points] == [120000] * 3 + [220000, 120000]
    assert job.points[3].options["average_last"] == 40000


def test_a_block_may_change_the_experiment_and_inherits_only_what_that_knows(read, toy):
    job = read('events = 50000\nsteps = 7\n[parameters]\nR = 1e3\n[[block]]\n[[block]]\nexperiment = "sample"')
    assert [point.experiment for point in job.points] == ["evolve", "sample"]
    assert job.points[0].options["events"] == 50000
    assert job.points[1].options == {"steps": 7, "ballast": 0, "pause": 0}


def test_nearly_equal_values_get_a_warning(read):
    assert "separate points" in read("[parameters]\nR = [31623, { log10 = 4.5 }]").warnings[0]


@pytest.mark.parametrize(
    "saved",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("120000", "1.2e5").replace("1e5]", "100_000]").replace("20\n", "20.0\n"),
        PLAIN.upper(),
        PLAIN.replace("R =", "r ="),
        PLAIN.replace("c = 0.5", "b = 0.005"),
    ],
)
def test_a_job_reads_the_same_however_it_was_saved(read, saved):
    points, expected = read(saved).points, read(PLAIN).points
    assert points == expected
    assert [run_id(point.spec()) for point in points] == [run_id(point.spec()) for point in expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no settings"),
        ("seed = 1\nreplicats = 2", "line 2: unknown key 'replicats': did you mean replicates"),
        ("[paramters]\nR = 1", "line 1: .*did you mean parameters"),
        ("[parameters]\nmin_efort = 1", "line 2: .*did you mean min_effort"),
        ("[parameters]\nlambda = 0.1", "did you mean efficiency"),
        ("[parameters]\nzzz = 1", "the valid ones are R, b, c"),
        ("R = 1e4", "line 1: R is a parameter: move it under"),
        ("[parameters]\nR = 1\nevents = 5", "line 3: events is not a parameter: move it above"),
        ("[parameters]\nc = [0.5, 1.5]", "line 2: c = 1.5 is not valid: .*at least 0 and at most 1"),
        ("[parameters]\nc = 0.5\n[[block]]\n[[block]]\nparameters.c = 2", "line 5: c = 2 is not valid"),
        ("[parameters]\nR = nan", "R = nan is not valid"),
        ("[parameters]\nR = []", "gives no runs"),
        ('[parameters]\nR = "1e5"', "R = '1e5' is not valid"),
        ("[parameters]\nR = { from = 1, too = 3 }", "line 2: .*do not make a range"),
        ('[parameters]\nR = { from = 0, to = 3, count = 2, scale = "log" }', "above 0"),
        ("[parameters]\nR = { from = 1, to = 1e300, step = 1e-300 }", "limit of 100,000"),
        ("[parameters]\nK = 5", "at K = 5: L = 10 is not valid"),
        ("events = 2.5", "line 1: events = 2.5 is not valid: it must be a whole number"),
        ("events = true", "events = true is not valid"),
        ("events = [1, 2]", r"write a \[\[block\]\] for each"),
        ("seed = 1\nSeed = 2", "line 2: seed is given twice"),
        ("seed = 1\nseed = 2\n", "line 2: .*given twice"),
        ("seed = 1\nevents = 120,000", "line 2: .*120000"),
        ("experiment = “evolve”", "line 1: .*straight quotes"),
        ("experiment = evolve", "line 1: .*in quotes"),
        ('experiment = "evolv"', 'one of "evolve"'),
        ("[parameters]\nR = 10^5", "line 2: .*log10"),
        ("[parameters]\nc = .5", "line 2: .*digit on each side"),
        ("block = 3", r"\[\[block\]\]"),
        ("parameters = 3", r"\[parameters\]"),
        ("seed = " + "[" * 5000, "nested too deeply"),
        ("replicates = 1e12", "replicates = .* at most 1e\\+06"),
        ("replicates = 1e6\n[parameters]\nR = [1, 2]", "2,000,000 runs, and the limit is 1,000,000"),
        ("[parameters]\n" + "".join(f"{n} = {{from=0.1,to=1,count=1000}}\n" for n in "Rbc"), "limit is 100,000"),
        (b"\x89HDF\r\n\x1a\n\0\0\0\0\1\2", "not text"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_bad_jobs_are_refused_with_the_place_and_the_cause(read, text, message):
    with pytest.raises(BadInput, match=message):
        read(text)


def table_row(setting):
    default = str(list(setting.default) if isinstance(setting.default, tuple) else setting.default)
    if isinstance(setting.default, bool):
        default = default.lower()
    elif isinstance(setting.default, str):
        default = f'"{default}"'
    elif isinstance(setting.default, float):
        default = f"{setting.default:g}"
    cells = [f"`{setting.name}`", f"`{default}`", setting.valid, setting.meaning]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def declared_rows():
    experiments = map(experiment_named, JOB_EXPERIMENTS)
    settings = [*JOB_SETTINGS, *(setting for each in experiments for setting in (*each.options, *each.parameters))]
    return set(map(table_row, settings))


def test_the_manual_lists_exactly_the_declared_settings_and_limits():
    manual = (ROOT / "docs" / "jobs.md").read_text()
    listed = set(re.findall(r"^\| `.*$", manual.partition("## Settings")[2], re.MULTILINE))
    assert sorted(declared_rows() - listed) == [], "add these rows to docs/jobs.md"
    assert sorted(listed - declared_rows()) == [], "remove these rows from docs/jobs.md"
    assert f"{MAX_RUNS:,} runs" in manual
    assert f"{MAX_POINTS:,} parameter points" in manual


def test_the_manuals_examples_are_valid(read):
    examples = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "jobs.md").read_text(), re.DOTALL)
    assert [sum(point.replicates for point in read(example).points) for example in examples] == [8, 160, 1]
