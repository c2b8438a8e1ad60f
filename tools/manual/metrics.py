"""The metrics, as a server with a database publishes them."""

from heatplan.runtime.metrics import Metrics
from heatplan.runtime.monitor import QueueDepth, ScheduleHealth
from tools.manual.markdown import code, sentence, table


def metrics_table() -> str:
    # A family shows its labels only once it has a sample. Labels whose values are open get an empty one.
    metrics = Metrics()
    metrics.watch_queue(lambda: QueueDepth(0, 0))
    metrics.watch_schedules(lambda: [ScheduleHealth("", "", None, False)])
    metrics.rpc_ended("", "", "", 0)

    rows = []
    for family in metrics.registry.collect():
        # These are the library's own, and differ between operating systems.
        if family.name.startswith("heatplan_process_"):
            continue
        if not family.samples:
            raise ValueError(f"{family.name} has no sample to read its labels from: give it one in {__name__}")
        labels = []
        for label in sorted(family.samples[0].labels.keys() - {"le"}):
            values = dict.fromkeys(sample.labels[label] for sample in family.samples if sample.labels[label])
            labels.append(f"`{label}`: {code(values)}" if values else f"`{label}`")
        name = f"{family.name}_total" if family.type == "counter" else family.name
        rows.append((f"`{name}`", family.type, ", ".join(labels), sentence(family.documentation)))
    return table(("Name", "Type", "Labels", "Meaning"), rows)
