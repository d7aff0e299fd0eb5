"""What a document takes from the nodes that its record links to."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from gateway.access import readable_by
from gateway.bulk_work import paced
from gateway.graph.description import Outline, Properties
from gateway.graph.reader import Reader
from gateway.graph.typing import Typing
from gateway.indexing.label_rules import LabelRules
from gateway.indexing.labels import Terms, distinct_texts, outline_of
from gateway.indexing.records import Records
from gateway.search.analysis import Analyser
from schema_gen.terms import RDF_TYPE, Value

_REMEMBERED = 20_000


@dataclass(slots=True)
class Texts:
    """Analysed values."""

    words: list[str]
    stems: list[str]

    @classmethod
    def of(cls, literals: Iterable[Value], analyser: Analyser) -> "Texts":
        readings = [analyser.analyse(value) for value in literals]
        return cls(_longest([words for words, _ in readings]), _longest([stems for _, stems in readings]))

    def extend(self, other: "Texts") -> None:
        self.words.extend(other.words)
        self.stems.extend(other.stems)


def _longest(readings: list[str]) -> list[str]:
    """A text that is a phrase of another, as a given name is of the full name, finds nothing more."""
    distinct = [text for text in dict.fromkeys(readings) if text]
    if not 1 < len(distinct) < 32:
        return distinct
    padded = [f" {text} " for text in distinct]
    return [text[1:-1] for text in padded if sum(text in other for other in padded) == 1]


@dataclass(slots=True)
class Neighbour:
    outline: Outline
    texts: Texts
    depends: frozenset[str]


class Neighbours:
    """For one audience and one choice of label rules. It remembers what it has read, so it lasts for one pass."""

    def __init__(self, rules: LabelRules, reader: Reader, records: Records, typing: Typing, analyser: Analyser) -> None:
        self._rules = rules
        self._readable = readable_by(rules.audience)
        self._predicates = (*typing.target_predicates, *rules.target_predicates)
        self._reader = reader
        self._records = records
        self._typing = typing
        self._analyser = analyser
        self._terms = Terms(reader, typing, self._predicates)
        self._known: dict[str, Neighbour] = {}
        self._classes: dict[tuple[str, ...], set[str]] = {}

    async def read(self, nodes: Collection[str]) -> Mapping[str, Neighbour]:
        if len(self._known) > _REMEMBERED:
            self._terms, self._known, self._classes = Terms(self._reader, self._typing, self._predicates), {}, {}
        if unknown := [node for node in nodes if node not in self._known]:
            terms = await self._terms.read(unknown)
            homes = await self._records.homes(unknown)
            ruled = await self._rules.labels({node: terms[node].properties for node in unknown}, whole=False)
            async for node in paced(unknown):
                outline = outline_of(node, terms[node].properties, self._typing)
                if homes[node] not in self._readable:
                    outline["narrower"] = True
                labels, depends = (
                    (ruled[node].labels, set[str]()) if ruled[node].labels else self._terms.default_labels(node)
                )
                depends |= ruled[node].depends | self.classes_read(terms[node].properties)
                texts = Texts.of(distinct_texts(labels), self._analyser)
                self._known[node] = Neighbour(outline, texts, frozenset(depends))
        return self._known

    def classes_read(self, properties: Properties) -> set[str]:
        """The classes whose superclasses have a say in a node's types."""
        classes = tuple(properties.get(RDF_TYPE, ()))
        if classes not in self._classes:
            lineage = self._typing.superclasses(classes)
            self._classes[classes] = set(filter(self._typing.has_superclass, lineage))
        return self._classes[classes]
