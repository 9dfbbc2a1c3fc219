"""The plan in words, with what it should cost: the output of a dry run."""

from collections import Counter
from collections.abc import Iterator, Sequence

from hpcweb.console import aligned, counted, show_bytes, show_duration
from hpcweb.experiments.registry import experiment_of
from hpcweb.job.specs import Point, point_labels, show_settings
from hpcweb.runner.schedule import Schedule


def list_points(points: Sequence[Point]) -> Iterator[str]:
    rows = [("point", "runs", "replicates", "time per run", "settings")]
    first = 0
    for number, (point, label) in enumerate(zip(points, point_labels(points), strict=True)):
        experiment = experiment_of(point.spec())
        lengths = {setting.name: point.options[setting.name] for setting in experiment.options if setting.may_grow}
        runs = f"{first}-{first + point.replicates - 1}" if point.replicates > 1 else str(first)
        settings = "; ".join(filter(None, [label, show_settings(lengths)]))
        rows.append((str(number), runs, str(point.replicates), show_duration(experiment.cost(point.spec())), settings))
        first += point.replicates
    return aligned(rows)


def estimate(schedule: Schedule) -> Iterator[str]:
    nodes = schedule.open.values()
    if not nodes:
        yield "Nothing is left to compute."
        return
    kinds = Counter((node.run.spec.experiment, node.asked_for) for node in nodes)
    parts = [counted(count, f"{name} {'run' if asked else 'prerequisite'}") for (name, asked), count in kinds.items()]
    disk = sum(experiment_of(node.run.spec).stored_bytes(node.run.spec) for node in nodes)
    longest = max(node.urgency for node in nodes)
    hours = schedule.work_left / 3600
    yield f"To compute: {', '.join(parts)}."
    yield (
        f"Estimate: {hours:,.{0 if hours >= 100 else 3 if hours < 1 else 1}f} core-hours "
        f"({show_duration(schedule.work_left)} on one core) and {show_bytes(disk)} of disk."
    )
    yield (
        f"The longest chain of runs takes {show_duration(longest)}, so more than "
        f"{counted(max(1, round(schedule.work_left / longest)), 'rank')} will not be faster."
    )
