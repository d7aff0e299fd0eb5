from gateway.errors import IndexUnavailable


class Tap:
    """Stands in front of a real index: it notes what is written, and can cut the connection."""

    def __init__(self, harness):
        index = harness.gateway.backends.index
        self.written = []
        self.down = False
        for name in ("write", "stage", "flush", "search", "fingerprint", "build"):
            setattr(index, name, self._through(name, getattr(index, name)))

    def _through(self, name, method):
        async def call(*args, **options):
            if self.down:
                raise IndexUnavailable("The connection was cut")
            if name in ("write", "stage"):
                self.written += [document.id.rpartition("/")[2] for document in args[0]]
            return await method(*args, **options)

        return call

    def take(self):
        written, self.written = set(self.written), []
        return written
