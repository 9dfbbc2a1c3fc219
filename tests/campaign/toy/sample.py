"""A toy experiment: it iterates a linear congruence, asleep between steps, and misbehaves on request."""

import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcweb.errors import NonFinite
from hpcweb.experiments.task import Experiment, StoredRun, Task
from hpcweb.settings import Setting

MULTIPLIER, MODULUS = 48271, 2**31 - 1


def log(*words):
    if path := os.environ.get("TOY_LOG"):
        with Path(path).open("a") as file:
            file.write(" ".join(map(str, words)) + "\n")


class ToyTask(Task):
    def __init__(self, spec, inputs, saved):
        self.spec = spec
        start = spec.seed + 10 * spec.parameters["x"] + 1000 * spec.replicate
        start += sum(int(run.record["values"][-1]) for run in inputs)
        self.values = [start % MODULUS] if saved is None else saved["values"].tolist()
        log("start", spec.parameters["x"], spec.replicate, len(self.values) - 1, os.getpid())

    def work(self):
        while len(self.values) <= self.spec.options["steps"]:
            if len(self.values) == 2:
                self.misbehave(self.spec.parameters["fault"])
            time.sleep(self.spec.options["pause"])
            self.values.append(self.values[-1] * MULTIPLIER % MODULUS)
            yield

    def misbehave(self, fault):
        if fault == "raise" and not os.environ.get("TOY_MENDED"):
            raise RuntimeError("the toy broke")
        if fault == "non-finite":
            raise NonFinite("a population is not finite")
        if fault == "escape":
            raise SystemExit("nothing catches this")

    def save(self):
        return {"values": np.array(self.values), "ballast": np.full(self.spec.options["ballast"], self.values[-1] / 3)}

    @property
    def progress(self):
        return (len(self.values) - 1) / self.spec.options["steps"]


class Toy(Experiment):
    name = "sample"
    parameters = (
        Setting("x", 0, "part of the first value", low=0),
        Setting("fault", "none", "what to do wrong", choices=("none", "raise", "non-finite", "escape")),
        Setting("depth", 0, "length of the chain of runs that this one starts from", low=0),
        Setting("source", "", "folder whose run 0 this one starts from"),
    )
    options = (
        Setting("steps", 10, "length", low=1, may_grow=True),
        Setting("ballast", 0, "extra numbers to store", low=0),
        Setting("pause", 0.0, "seconds per step", low=0, affects_result=False),
    )

    def task(self, spec, inputs, saved):
        return ToyTask(spec, inputs, saved)

    def cost(self, spec):
        return spec.options["steps"] * (spec.options["pause"] + 1e-4)

    def check(self, spec):
        if seconds := os.environ.get("TOY_PLANNING_SECONDS"):
            log("planning")
            time.sleep(float(seconds))
        return []

    def requires(self, spec):
        if depth := spec.parameters["depth"]:
            return [replace(spec, parameters={**spec.parameters, "depth": depth - 1}, replicate=0)]
        return [StoredRun(spec.parameters["source"], 0)] if spec.parameters["source"] else []

    def warm_up(self, spec):
        log("warm", os.getpid(), time.time())
        time.sleep(float(os.environ.get("TOY_COMPILE_SECONDS", 0)))
        log("warmed", os.getpid(), time.time())

    def notes(self, run):
        return {"steps": len(run.record["values"]) - 1}


EXPERIMENT = Toy
