"""The queries behind `GraphStore.triples`."""

from collections.abc import Sequence

from gateway.graph import sparql


def triples_query(subjects: Sequence[str], predicates: Sequence[str] | None) -> str:
    return f"SELECT ?s ?p ?o WHERE {{ {sparql.values('?s', subjects)} ?s ?p ?o {_among(predicates)} }}"


def numbered_triples_query(well_formed_subjects: Sequence[str], predicates: Sequence[str] | None) -> str:
    """Gives each subject as its place in the list. Oxigraph would look up the text of an IRI again for every row."""
    pairs = "".join([f"(<{subject}> {place})" for place, subject in enumerate(well_formed_subjects)])
    return f"SELECT ?n ?p ?o WHERE {{ VALUES (?s ?n) {{ {pairs} }} ?s ?p ?o {_among(predicates)} }}"


def _among(predicates: Sequence[str] | None) -> str:
    """A filter and not part of the pattern, or a store might scan the predicates in place of the subjects."""
    return "" if predicates is None else f"FILTER(?p IN ({', '.join(map(sparql.iri, predicates))}))"
