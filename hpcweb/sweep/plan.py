"""What a sweep is to compute, and the file in its folder that says so."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from hpcweb.experiments.task import RunSpec, StoredRun
from hpcweb.job.specs import Point, spec_from_json, spec_to_json
from hpcweb.store.document import read_document, write_document
from hpcweb.sweep.digests import Key, Resolved

PLAN_NAME = "plan.h5"


class PlannedRun(NamedTuple):
    number: int
    point: int
    spec: RunSpec


@dataclass
class Plan:
    job_name: str
    job_text: str
    points: list[Point]
    imports: dict[StoredRun, Resolved] = field(default_factory=dict)  # runs of other sweeps, copied into this one
    provenance: dict[str, str] = field(default_factory=dict)

    def runs(self) -> Iterator[PlannedRun]:
        """In job order."""
        number = 0
        for position, point in enumerate(self.points):
            for replicate in range(point.replicates):
                yield PlannedRun(number, position, point.spec(replicate))
                number += 1


def write_plan(folder: Path, plan: Plan) -> None:
    imports = [
        {**asdict(source), "spec": spec_to_json(run.spec), "key": run.key} for source, run in plan.imports.items()
    ]
    points = [vars(point) for point in plan.points]
    write_document(folder / PLAN_NAME, "plan", {**vars(plan), "points": points, "imports": imports})


def read_plan(folder: Path) -> Plan:
    document = read_document(folder / PLAN_NAME)
    points = []
    for stored in document["points"]:
        spec = spec_from_json({**stored, "replicate": 0})
        points.append(Point(spec.experiment, spec.seed, spec.parameters, spec.options, stored["replicates"]))
    imports = {
        StoredRun(item["folder"], item["number"]): Resolved(spec_from_json(item["spec"]), Key(*item["key"]), ())
        for item in document["imports"]
    }
    return Plan(document["job_name"], document["job_text"], points, imports, document["provenance"])
