"""What the user must know of the runs that a sweep copied from others: they may be out of date, or made otherwise."""

from collections.abc import Iterator
from pathlib import Path

from hpcweb.console import listed
from hpcweb.errors import HpcwebError
from hpcweb.experiments.registry import experiment_of
from hpcweb.experiments.task import RunSpec, StoredRun
from hpcweb.job.specs import show_changes, show_settings, show_spec
from hpcweb.sweep.digests import Resolved, with_inputs
from hpcweb.sweep.plan import Plan, read_plan

_MOST_WARNINGS = 5


def source_warnings(plan: Plan) -> list[str]:
    if not plan.imports:
        return []
    warnings = [*_changed_sources(plan, set()), *_unlike_sources(plan)]
    if len(warnings) > _MOST_WARNINGS + 1:
        warnings[_MOST_WARNINGS:] = [f"There are {len(warnings) - _MOST_WARNINGS:,} more such warnings about sources."]
    return warnings


def _changed_sources(plan: Plan, seen: set[Path]) -> Iterator[str]:
    """A sweep that is gone is no matter, since the copies stand in for it."""
    for name in dict.fromkeys(source.folder for source in plan.imports):
        folder = Path(plan.job_name).parent / Path(name).expanduser()
        try:
            theirs = read_plan(folder)
        except (OSError, HpcwebError):
            continue
        copies = {source: copy for source, copy in plan.imports.items() if source.folder == name}
        if changed := _changed_runs(theirs, copies):
            first = min(changed)
            yield (
                f"The source {name} has changed since {listed('run', sorted(changed))} of it "
                f"{'were' if len(changed) > 1 else 'was'} copied (run {first}: {changed[first]}). The results rest on "
                "the earlier webs. To start from the present ones, sweep into another folder."
            )
        if folder.resolve() not in seen:
            seen.add(folder.resolve())
            yield from (f"Within {name}: {warning}" for warning in _changed_sources(theirs, seen))


def _changed_runs(theirs: Plan, copies: dict[StoredRun, Resolved]) -> dict[int, str]:
    """By their numbers, with what has changed."""
    runs, resolver, changed = theirs.runs(), theirs.resolver(), {}
    for source, copy in copies.items():
        if source.number >= len(runs):
            changed[source.number] = "it is gone"
        elif (now := resolver.resolve(runs[source.number].spec)).key.run_id != copy.key.run_id:
            changed[source.number] = f"that was {show_spec(copy.spec)}, and is now {show_spec(now.spec)}"
        elif now.key != copy.key:
            changed[source.number] = show_changes(copy.spec.options, now.spec.options) or "its own source differs"
    return changed


def _unlike_sources(plan: Plan) -> Iterator[str]:
    copied, resolver = {copy.key.version for copy in plan.imports.values()}, plan.resolver()
    points: dict[str, dict[int, None]] = {}  # by what differs
    for number, point in enumerate(plan.points):
        runs = (resolver.resolve(point.spec(replicate)) for replicate in range(point.replicates))
        for source in with_inputs(source for run in runs for source in run.inputs):  # each once, however many use it
            if source.key.version in copied and (difference := unlike_source(source.spec, point.spec())):
                points.setdefault(difference, {})[number] = None
    for difference, numbers in points.items():
        yield f"At {listed('point', list(numbers))}, {difference}"


def unlike_source(source: RunSpec, run: RunSpec) -> str:
    """Words for how a stored source's parameters differ from those of a run that starts from it; empty if none do."""
    names = [
        name
        for name in experiment_of(run).shared_with_source
        if source.parameters.get(name, run.parameters[name]) != run.parameters[name]
    ]
    if not names:
        return ""
    theirs, ours = (show_settings({name: spec.parameters[name] for name in names}) for spec in (source, run))
    return (
        f"a source evolved with {theirs}, but the run that starts from it has {ours}. "
        "Unless that is meant, give the run its source's values, or choose another source_run."
    )
