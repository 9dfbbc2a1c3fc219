"""Run experiments in this process, prerequisites first, as a sweep would."""

import numpy as np

from hpcweb.experiments.identity import run_id
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.task import FinishedRun, RunSpec
from hpcweb.steps import finish

SMALL_SOURCE = {"source_R": 1e4, "source_events": 8000}
_finished = {}


def spec_of(experiment, replicate=0, **settings):
    kind = experiment_named(experiment)
    parameters, options = (
        {setting.name: setting.check(settings.pop(setting.name, setting.default)) for setting in group}
        for group in (kind.parameters, kind.options)
    )
    assert not settings
    return RunSpec(experiment, 1, parameters, replicate, options)


def task_of(spec, saved=None, inputs=None):
    kind = experiment_named(spec.experiment)
    return kind.task(spec, inputs_of(spec) if inputs is None else inputs, saved)


def inputs_of(spec):
    return [run(needed) for needed in experiment_named(spec.experiment).requires(spec)]


def result_of(task):
    finish(task.work())
    return task.save()


def run(spec):
    key = run_id(spec), tuple(spec.options.items())
    if key not in _finished:
        _finished[key] = FinishedRun(spec, result_of(task_of(spec)))
    return _finished[key]


def web_of(finished):
    return finished.state


def species_of(state):
    return {tuple(row) for row in state.features[1:]}


def interrupted(spec, pauses, inputs=None):
    """The result of a run that is saved and restored after every so many pauses, as long as it gets anywhere."""
    saved, restarts = None, 0
    while True:
        task = task_of(spec, saved, inputs)
        start = task.progress
        for number, _ in enumerate(task.work()):
            if number >= pauses and start < task.progress < 1:
                break
        else:
            return task.save(), restarts
        saved, restarts = task.save(), restarts + 1


def assert_same_record(ours, theirs):
    assert ours.keys() == theirs.keys()
    for name in ours:
        np.testing.assert_array_equal(ours[name], theirs[name], err_msg=name)
