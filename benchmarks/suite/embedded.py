"""The embedded engines: throughput, growth with the store, and lookups beside heavy work."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from statistics import median
from uuid import uuid4

from benchmarks.suite.client import Client, Latency, body, interleaved, sender, throughput
from benchmarks.suite.report import Targets, table
from benchmarks.suite.stage import Stage, listening, resident_megabytes
from benchmarks.suite.workloads import INDEX_PAGE, VARIANTS, page_cursors, workloads
from gateway.demo.records import DEMO
from tests.support.processes import shapegate

_CONNECTIONS = 8

CREATE = """mutation($input: DatasetInput!) {
  createDataset(input: $input, visibility: PUBLIC) { ok violations { message } } }"""
SLOW_TRAVERSAL = """{ allDataset(where: {creator: {memberOf: {name: {contains: "e"}}}}, orderBy: [{field: title}]) {
  totalCount nodes { title creator { name creatorOfDataset { totalCount } } } } }"""


def measure_throughput(stage: Stage, targets: Targets) -> None:
    server_core, load_core = min(cores := os.sched_getaffinity(0)), max(cores)
    with stage.serve(stage.loaded(stage.sizes[0])) as server:
        client = Client(server.url + "/graphql")
        bodies = [body(INDEX_PAGE, {"after": cursor}) for cursor in page_cursors(client, VARIANTS)]
        (reply := stage.folder / "page.json").write_bytes(client.post(bodies[1]))
        with listening(sys.executable, "-m", "benchmarks.suite.bare_app", reply) as (bare_url, bare_pid):
            for pid in (server.process.pid, bare_pid):
                for thread in Path(f"/proc/{pid}/task").iterdir():
                    os.sched_setaffinity(int(thread.name), {server_core})
            runs = [[throughput(url, bodies, 3, load_core) for url in (client.url, bare_url)] for _ in range(3)]
    ours, bare = map(median, zip(*runs, strict=True))
    table(
        ("A page of 20, one core", "Requests a second"),
        [("Shapegate", f"{ours:,.0f}"), ("bare Starlette", f"{bare:,.0f}")],
    )
    targets.at_least("Throughput to a bare Starlette handler", ours / bare, 0.2)


def measure_growth(stage: Stage, targets: Targets) -> None:
    small, large = stage.sizes[:2]
    rows: dict[str, dict[str, Latency]] = {}
    with ExitStack() as stack:
        servers = {size: stack.enter_context(stage.serve(stage.loaded(size))) for size in stage.sizes}
        clients = {size: Client(server.url + "/graphql") for size, server in servers.items()}
        loads = {size: workloads(size, page_cursors(client, 50)) for size, client in clients.items()}
        for at, workload in enumerate(loads[small]):
            contestants = {str(size): sender(clients[size], loads[size][at].bodies) for size in stage.sizes}
            rows[workload.name] = interleaved(contestants, VARIANTS - 3)
        for name, has_siblings in (("a mutation", False), ("a mutation under the newest-version rule", True)):
            writers = {str(size): _writer(stage, size, clients[size].url, has_siblings) for size in stage.sizes}
            rows[name] = interleaved(writers, 100)
        memory = [resident_megabytes(server.process.pid) for server in servers.values()]
    table(
        ("Embedded engines: median ms (p99)", *(f"{size:,} datasets" for size in stage.sizes)),
        [*((name, *row.values()) for name, row in rows.items()), ("resident MB", *memory)],
    )
    for name, row in rows.items():
        if name == "by id" or "search" in name or "mutation" in name:
            ratio = row[str(large)].median / row[str(small)].median
            targets.at_most(f"{name.capitalize()}, {large:,} to {small:,}", ratio, 1.5)


def measure_responsiveness(stage: Stage, _targets: Targets) -> None:
    size = stage.sizes[0]
    state = shutil.copytree(stage.loaded(size), stage.folder / "busy")
    more = stage.folder / "more.nt"
    more.write_text(stage.data(size).read_text().replace(DEMO + "dataset/", f"{DEMO}dataset/{uuid4()}-"))
    with stage.serve(state) as server:
        url = server.url + "/graphql"
        beside = partial(_lookups_during, url=url, bodies=workloads(size, [None])[0].bodies)
        slow = Client(url)
        loading = ("load", "--profile", "demo", "--state", state, more)
        rows = [
            ("nothing", beside(lambda: time.sleep(2))),
            ("slow traversals", beside(lambda: [slow.post(body(SLOW_TRAVERSAL)) for _ in range(20)])),
            (f"a load of {size:,}", beside(lambda: shapegate(*loading, check=True))),
        ]
    shutil.rmtree(state)
    table(("Lookups by id, beside", "Median ms (p99)"), rows)


def _lookups_during(work: Callable[[], object], url: str, bodies: list[bytes]) -> Latency:
    """One lookup is due every 5 ms and is timed from then, so that a stall counts for all that it holds up."""
    worker, started = threading.Thread(target=work), time.perf_counter()

    def look_up(first: int) -> list[float]:
        lookup, seconds = sender(Client(url), bodies), []
        for turn in takewhile(lambda _: worker.is_alive(), count(first, _CONNECTIONS)):
            due = started + 0.005 * turn
            time.sleep(max(0.0, due - time.perf_counter()))
            lookup(turn)
            seconds.append(time.perf_counter() - due)
        return seconds

    worker.start()
    with ThreadPoolExecutor(_CONNECTIONS) as clients:
        return Latency.of([one for seconds in clients.map(look_up, range(_CONNECTIONS)) for one in seconds])


def _writer(stage: Stage, size: int, url: str, has_siblings: bool) -> Callable[[int], None]:
    token = shapegate("token", "--user", "benchmark", "--state", stage.state(size), check=True).stdout.strip()
    client = Client(url, {"Authorization": f"Bearer {token}"})
    search = "query($word: String) { allDataset(search: $word) { totalCount } }"

    def write(turn: int) -> None:
        word = uuid4().hex
        record = {"title": f"Run {word}", "creator": [{"id": f"{DEMO}person/{turn + 1}"}], "version": 100 + turn}
        if has_siblings:
            record["isFileOf"] = {"id": f"{DEMO}collection/{turn + 1}"}
        assert client.data(body(CREATE, {"input": record}))["createDataset"]["ok"]
        assert client.data(body(search, {"word": word}))["allDataset"]["totalCount"] == 1

    return write
