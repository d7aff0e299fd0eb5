"""`load` and `reindex` against pyoxigraph's bulk load, and at ten times the size."""

import json
import shutil
import subprocess
import sys
from statistics import median_low

from benchmarks.suite.report import Targets, table
from benchmarks.suite.stage import Stage

STEPS = {"bulk": "pyoxigraph's bulk load", "load": "`load`", "reindex": "`reindex`"}


def measure(stage: Stage, targets: Targets) -> None:
    results = {}
    for size in stage.sizes:
        runs: dict[str, list[dict[str, float]]] = {step: [] for step in STEPS}
        # The machine's speed drifts, so the short bulk load is timed before, between and after the others.
        for step in ["bulk", *("load", "bulk", "reindex", "bulk") * (3 if size == stage.sizes[0] else 1)]:
            runs[step].append(_run(step, stage, size))
        for step, own in runs.items():
            results[step, size] = {key: median_low(run[key] for run in own) for key in own[0]}
    table(
        ("Step", "Datasets", "Seconds", "Peak resident MB", "Peak Python allocations"),
        (
            (STEPS[step], f"{size:,}", f"{result['seconds']:.1f}", f"{result['resident']:.0f}", f"{result['blocks']:,}")
            for (step, size), result in results.items()
        ),
    )
    small, large = stage.sizes[:2]
    for step, most in (("reindex", 5), ("load", 15)):
        for size in stage.sizes:
            ratio = results[step, size]["seconds"] / results["bulk", size]["seconds"]
            targets.at_most(f"`{step}` of {size:,} to the bulk load", ratio, most)
    for step in ("load", "reindex"):
        growth = {key: results[step, large][key] / results[step, small][key] for key in ("seconds", "blocks")}
        targets.at_most(f"`{step}` time, {large:,} to {small:,}", growth["seconds"], 1.2 * large / small)
        targets.at_most(f"`{step}` Python allocations, {large:,} to {small:,}", growth["blocks"], 2)


def _run(step: str, stage: Stage, size: int) -> dict[str, float]:
    folder = stage.folder / "bulk" if step == "bulk" else stage.state(size)
    if step != "reindex":
        shutil.rmtree(folder, ignore_errors=True)
    command = [sys.executable, "-m", "benchmarks.suite.ingestion_worker", step, folder, stage.data(size)]
    result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    if step == "bulk":
        shutil.rmtree(folder)
    return result
