"""The transport's node, with a shorter way for searches: aiohttp's own work is a fifth of what a page takes."""

import asyncio
import time
from typing import Any, cast

import httptools
from elastic_transport import AiohttpHttpNode, ApiResponseMeta, ConnectionTimeout, HttpHeaders, NodeConfig
from elastic_transport._node import NodeApiResponse

_IDLE_SECONDS = 15  # as aiohttp keeps one; a firewall may drop an older connection without a word


class SearchNode(AiohttpHttpNode):
    """A search may be sent twice, so whatever is not a plain answer is asked again through aiohttp."""

    def __init__(self, config: NodeConfig) -> None:
        super().__init__(config)
        self._idle: list[_Connection] = []
        self._busy = 0
        self._fixed = {"host": self.base_url.split("/")[2], "user-agent": self.headers["user-agent"]}

    async def perform_request(  # type: ignore[override]
        self,
        method: str,
        target: str,
        body: bytes | None = None,
        headers: HttpHeaders | None = None,
        request_timeout: Any = None,
    ) -> NodeApiResponse:
        if body and "/_search?" in target and self._busy < self.config.connections_per_node:
            fields = {**self._fixed, **(headers or {}), "content-length": str(len(body))}
            head = f"{method} {self.path_prefix}{target} HTTP/1.1\r\n" + "".join(
                map("%s: %s\r\n".__mod__, fields.items())
            )
            is_plain = head.isascii() and head.count("\n") == head.count("\r") == len(fields) + 1
            if is_plain and (answer := await self._search(head.encode() + b"\r\n" + body, request_timeout)):
                return answer
        return await super().perform_request(method, target, body, headers, request_timeout)

    async def close(self) -> None:  # type: ignore[override]
        while self._idle:
            self._idle.pop().transport.close()
        await super().close()

    async def _search(self, request: bytes, seconds: float | None) -> NodeApiResponse | None:
        started, connection = time.monotonic(), None
        self._busy += 1
        try:
            async with asyncio.timeout(seconds):
                connection = await self._connection()
                status = await connection.exchange(request)
        except TimeoutError as error:
            raise ConnectionTimeout("Connection timed out during request", errors=(error,)) from None
        except OSError:
            return None
        finally:
            self._busy -= 1
            if connection and connection.is_reusable:
                self._idle.append(connection)
            elif connection:
                connection.transport.abort()
        if status is None or status // 100 in (1, 3) or "content-encoding" in connection.headers:
            return None
        meta = ApiResponseMeta(status, "1.1", HttpHeaders(connection.headers), time.monotonic() - started, self.config)
        return NodeApiResponse(meta, connection.take_body())

    async def _connection(self) -> "_Connection":
        while self._idle:
            if (connection := self._idle.pop()).is_reusable and time.monotonic() < connection.used + _IDLE_SECONDS:
                return connection
            connection.transport.close()
        connecting = asyncio.get_running_loop().create_connection
        return (await connecting(_Connection, self.host, self.port, ssl=self._ssl_context))[1]


class _Connection(asyncio.Protocol):
    """One request at a time. The `on_` methods are called by the parser."""

    def __init__(self) -> None:
        self.is_reusable = False
        self.used = 0.0
        self.headers: dict[str, str] = {}
        self._chunks: list[bytes] = []
        self._parser = httptools.HttpResponseParser(self)
        self._answered: asyncio.Future[int | None] | None = None

    async def exchange(self, request: bytes) -> int | None:
        """The status, or None if no whole answer came."""
        if self.transport.is_closing():
            return None
        self.is_reusable, self.headers, self._chunks = False, {}, []
        self._answered = asyncio.get_running_loop().create_future()
        self.transport.write(request)
        return await self._answered

    def take_body(self) -> bytes:
        chunks, self._chunks = self._chunks, []
        return b"".join(chunks)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, error: Exception | None) -> None:
        self._finish(None)

    def data_received(self, data: bytes) -> None:
        self.is_reusable = False  # until an awaited answer is whole, as nothing else may come
        try:
            self._parser.feed_data(data)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade):
            self._finish(None)

    def on_header(self, name: bytes, value: bytes) -> None:
        self.headers[name.decode("latin-1").lower()] = value.decode("latin-1")

    def on_body(self, chunk: bytes) -> None:
        self._chunks.append(chunk)

    def on_message_complete(self) -> None:
        self._finish(self._parser.get_status_code())

    def _finish(self, status: int | None) -> None:
        self.is_reusable = False
        if self._answered and not self._answered.done():
            self.is_reusable, self.used = status == 200 and self._parser.should_keep_alive(), time.monotonic()
            self._answered.set_result(status)
