"""The data, stores and processes that the measurements share."""

import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from gateway.demo.records import write_synthetic
from tests.support.processes import COMMAND, ServerProcess


@dataclass(frozen=True)
class Stage:
    folder: Path
    sizes: Sequence[int]

    def data(self, size: int) -> Path:
        path = self.folder / f"synthetic-{size}.nt"
        return path if path.exists() else write_synthetic(path, size)

    def state(self, size: int) -> Path:
        return self.folder / f"state-{size}"

    def loaded(self, size: int) -> Path:
        if not self.state(size).exists():
            loading = (*COMMAND, "load", "--profile", "demo", "--state", self.state(size), self.data(size))
            subprocess.run(loading, stdout=subprocess.DEVNULL, check=True)
        return self.state(size)

    def serve(self, state: Path, *arguments: object) -> ServerProcess:
        return ServerProcess("--profile", "demo", "--state", state, "--log-level", "warning", *arguments)


@contextmanager
def listening(*command: object) -> Iterator[tuple[str, int]]:
    """Runs a server that takes a port as its last argument, and gives its GraphQL address and process id."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([*map(str, command), str(port)]) as process:
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/graphql", process.pid
        finally:
            process.terminate()


def resident_megabytes(pid: int) -> int:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) // 1024
