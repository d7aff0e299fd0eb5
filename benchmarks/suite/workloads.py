"""The queries, with seeded variables. Their text for the peer gives the same JSON through aliases."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

from benchmarks.suite.client import Client, body
from gateway.demo import phrases
from gateway.demo.records import DEMO

VARIANTS = 200
INDEX_PAGE = "query($after: String) { allDataset(first: 20, after: $after) { nodes { id title version dateCreated } } }"

_FIELDS = "title version dateCreated"


@dataclass(frozen=True)
class Workload:
    name: str
    bodies: list[bytes]
    peer_bodies: list[bytes] | None = None  # None where FastSHAQL cannot express it


def page_cursors(client: Client, pages: int) -> list[str | None]:
    """Where each of the first pages of 20 starts."""
    query = "query($first: Int) { allDataset(first: $first) { edges { cursor } } }"
    edges = client.data(body(query, {"first": 20 * pages}))["allDataset"]["edges"]
    return [None, *(edge["cursor"] for edge in edges[19:-1:20])]


def workloads(records: int, cursors: list[str | None]) -> list[Workload]:
    def dataset(random: Random) -> str:
        return f"{DEMO}dataset/{random.randint(1, records)}"

    def page(random: Random) -> dict[str, Any]:
        number = random.randrange(len(cursors))
        return {"after": cursors[number], "offset": 20 * number}

    def years(random: Random) -> dict[str, Any]:
        return {"version": random.randint(1, 12), "from": f"{random.randint(2005, 2020)}-01-01"}

    def words(random: Random) -> dict[str, Any]:
        topic = random.choice(phrases.TOPICS)
        return {"search": f'"{random.choice(topic.effects)[0]}" AND "{random.choice(topic.objects)[0]}"'}

    def collection(random: Random) -> dict[str, Any]:
        """A collection has about six datasets at any size, while `words` finds a hundredth of them all."""
        return {"search": f'"Resource {random.randint(1, max(20, records // 6))}"'}

    def name(random: Random) -> dict[str, Any]:
        return {"name": f"{random.choice(phrases.GIVEN_NAMES)} {random.choice(phrases.FAMILY_NAMES)}"}

    def entities(random: Random) -> dict[str, Any]:
        ids = sorted({dataset(random) for _ in range(120)})[:100]
        return {"ids": ids, "keys": [{"__typename": "Dataset", "id": iri} for iri in ids]}

    filtered = "where: {version: {eq: $version}, dateCreated: {gte: $from}}"
    across = "where: {creator: {name: {eq: $name}}}"
    search = "query($search: String) { allDataset(search: $search) { nodes { id title } } }"
    levels = "title creator { name memberOf { name } }"
    return [
        _workload(
            "by id",
            lambda random: {"id": dataset(random)},
            f"query($id: ID!) {{ dataset(id: $id) {{ id {_FIELDS} }} }}",
            f"{{ dataset(where: {{iri: {{eq: $id}}}}) {{ id: iri {_FIELDS} }} }}",
        ),
        _workload(
            "a page of 20 with creators' names",
            page,
            "query($after: String) { allDataset(first: 20, after: $after) { nodes { id title creator { label } } } }",
            "{ dataset(limit: 20, offset: $offset) { id: iri title creator { label: name } } }",
        ),
        _workload(
            "a filtered page of 50",
            years,
            f"""query($version: Int, $from: DateTime) {{
              allDataset({filtered}, first: 50) {{ nodes {{ id {_FIELDS} }} }} }}""",
            f"{{ dataset({filtered}, limit: 50) {{ id: iri {_FIELDS} }} }}",
        ),
        _workload(
            "a filtered, sorted page of 50",
            years,
            f"""query($version: Int, $from: DateTime) {{ allDataset({filtered}, first: 50,
              orderBy: [{{field: dateCreated, direction: DESC}}]) {{ nodes {{ id {_FIELDS} }} }} }}""",
        ),
        _workload("text search", words, search),
        _workload("text search with few matches", collection, search),
        _workload(
            "text search with facets",
            words,
            """query($search: String) { allDataset(search: $search) { totalCount nodes { id title }
              facets(fields: [subject, mode]) { field buckets { value count } } } }""",
        ),
        _workload(
            "a filter across a link",
            name,
            f"query($name: String) {{ allDataset({across}, first: 20) {{ nodes {{ id title }} }} }}",
            f"{{ dataset({across}, limit: 20) {{ id: iri title }} }}",
        ),
        _workload(
            "a three-level traversal",
            page,
            f"query($after: String) {{ allDataset(first: 20, after: $after) {{ nodes {{ id {levels} }} }} }}",
            f"{{ dataset(limit: 20, offset: $offset) {{ id: iri {levels} }} }}",
        ),
        _workload(
            "100 entities",
            entities,
            "query($keys: [_Any!]!) { _entities(representations: $keys) { ... on Dataset { id title } } }",
            "{ dataset(where: {iri: {in: $ids}}) { id: iri title } }",
        ),
    ]


def records_in(data: dict[str, Any]) -> str:
    """An answer's records, without the wrapping and the order of sets, in which the products differ."""

    def canonical(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: canonical(inner) for key, inner in value.items()}
        return sorted(map(canonical, value), key=json.dumps) if isinstance(value, list) else value

    (answer,) = data.values()
    return json.dumps(canonical(answer if isinstance(answer, list) else answer.get("nodes", [answer])))


def _workload(name: str, draw: Callable[[Random], dict[str, Any]], query: str, peer: str | None = None) -> Workload:
    random = Random(name)
    drawn = [draw(random) for _ in range(VARIANTS)]
    bodies = [body(query, {key: value for key, value in values.items() if f"${key}" in query}) for values in drawn]
    return Workload(name, bodies, [body(_inlined(peer, values)) for values in drawn] if peer else None)


def _inlined(query: str, values: dict[str, Any]) -> str:
    """FastSHAQL reads its page arguments from the query's text."""
    for key, value in values.items():
        query = query.replace(f"${key}", json.dumps(value))
    return query
