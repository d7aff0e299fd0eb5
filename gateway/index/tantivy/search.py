"""Answering a request from a snapshot, at once where that is known to be quick."""

from collections.abc import Iterator

import tantivy

from gateway.index import query as q
from gateway.index.port import ID, Bucket, Hit, SearchRequest, SearchResponse
from gateway.index.tantivy.compiler import FEW_TERMS
from gateway.index.tantivy.facets import count_facets
from gateway.index.tantivy.listings import Listings
from gateway.index.tantivy.pages import page_of_few, ranked_page, sorted_page
from gateway.index.tantivy.snapshot import Snapshot

_QUICK_SCAN = 20_000  # documents, which take a few hundred microseconds
_QUICK_SIZE = 128  # hits, or terms in the query


class Search:
    def __init__(self, snapshot: Snapshot, listings: Listings, request: SearchRequest) -> None:
        self._snapshot = snapshot
        self._listings = listings
        self._request = request
        self._compiled: tantivy.Query | None = None
        self._most_matches: int | None = None
        self._partition: str | None = None
        conjuncts = list(_conjuncts(request.query))
        for required in conjuncts:
            if isinstance(required, q.Terms):
                if required.field == ID and len(required.terms) <= max(2 * request.size, FEW_TERMS):
                    self._most_matches = len(required.terms)
                elif required.field == snapshot.partition and len(required.terms) == 1:
                    self._partition = required.terms[0]
        self._is_unfiltered = self._partition is not None and len(conjuncts) == 1

    def quickly(self) -> SearchResponse | None:
        """None unless the answer costs about as little as handing the request to a thread."""
        request = self._request
        if request.facets or request.sort or request.size > _QUICK_SIZE or not self._is_plain():
            return None
        if self._most_matches is not None:
            return self.fully()
        if self._snapshot.size > _QUICK_SCAN and not self._scans_nothing():
            return None
        if request.size == 0 or (request.sort is None and request.after is None):
            return self.fully()
        if request.sort is None or self._partition is None:
            return None
        hits = self._listed(self._partition)
        return None if hits is None else SearchResponse(hits, self._total())

    def fully(self) -> SearchResponse:
        response = self.page()
        response.facets = self.facets()
        return response

    def page(self) -> SearchResponse:
        """The response without its facets."""
        snapshot, request = self._snapshot, self._request
        if request.size == 0:
            return SearchResponse([], self._total())
        if request.sort is None:
            hits, total = ranked_page(snapshot, self._query(), request)
        elif not request.sort and self._most_matches is not None:
            matches, _ = snapshot.matches(self._query(), self._most_matches)
            hits, total = page_of_few(snapshot, matches, request), len(matches)
        else:
            listed = None
            if not request.sort and self._partition is not None and self._is_plain():
                self._listings.survey(snapshot, self._partition)
                listed = self._listed(self._partition)
            return SearchResponse(listed or sorted_page(snapshot, self._query(), request, request.sort), self._total())
        return SearchResponse(hits, total if request.count else None)

    def facets(self) -> list[list[Bucket]]:
        return count_facets(self._snapshot, self._query(), self._request.facets) if self._request.facets else []

    def _query(self) -> tantivy.Query:
        if self._compiled is None:
            self._compiled = self._snapshot.compiler.compile(self._request.visible_query())
        return self._compiled

    def _is_plain(self) -> bool:
        return self._is_unfiltered or _is_plain(self._request.query)

    def _listed(self, partition: str) -> list[Hit] | None:
        snapshot, request = self._snapshot, self._request
        hits = self._listings.unfiltered_page(snapshot, request, partition) if self._is_unfiltered else None
        return self._listings.page(snapshot, self._query(), request, partition) if hits is None else hits

    def _total(self) -> int | None:
        if not self._request.count:
            return None
        if (whole := self._whole_partition()) is None:
            return self._snapshot.count(self._query())
        sizes = self._snapshot.partition_sizes
        if whole not in sizes:
            sizes[whole] = self._snapshot.count(self._query())
        return sizes[whole]

    def _scans_nothing(self) -> bool:
        if not self._is_unfiltered or self._request.sort is None:
            return False
        return not self._request.count or self._whole_partition() in self._snapshot.partition_sizes

    def _whole_partition(self) -> tuple[str, ...] | None:
        """The partition and the audiences, if nothing else narrows the request."""
        if self._partition is None or not self._is_unfiltered:
            return None
        audiences = self._request.audiences
        return (self._partition, *(("*",) if audiences is None else audiences))


def _conjuncts(query: q.Query) -> Iterator[q.Query]:
    """Queries that together match what this one does."""
    if isinstance(query, q.AllOf):
        for part in query.must:
            yield from _conjuncts(part)
        if query.must_not:
            yield q.AllOf(must_not=query.must_not)
    else:
        yield query


def _is_plain(query: q.Query) -> bool:
    """Whether it names few terms and expands to no others."""
    terms, pending = 0, [query]
    while pending and terms <= _QUICK_SIZE:
        match pending.pop():
            case q.Terms(terms=named) | q.Phrase(tokens=named):
                terms += len(named)
            case q.AllOf(must, must_not, prefer):
                pending += (*must, *must_not, *prefer)
            case q.AnyOf(options):
                pending += options
            case q.Boosted(inner):
                pending.append(inner)
            case q.Exists():
                terms += 1
            case _:
                return False
    return terms <= _QUICK_SIZE
