"""Label all the texts of a log, and count what was understood."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from rmareport.ingest.text.labelling import Labeller, TextLabels
from rmareport.ingest.text.learning import learn_vocabulary
from rmareport.ingest.text.vocabulary import Vocabulary
from rmareport.ingest.text.writing import vocabulary_text
from rmareport.results.labels import MOST_NEW_WORDS, Coverage, NewWord


@dataclass(frozen=True)
class LabelledLog:
    """Each different text of a log, with its number of orders and its labels. A missing text is the empty one."""

    vocabulary: Vocabulary
    orders_by_text: Counter[str]
    labels: dict[str, TextLabels]

    @classmethod
    def of(cls, texts: Iterable[str | None], vocabulary: Vocabulary, *, learns: bool) -> Self:
        """Label the texts by the vocabulary. If it `learns`, that is first extended by what they show."""
        orders_by_text = Counter(text or "" for text in texts)
        if learns:
            vocabulary = learn_vocabulary(orders_by_text, vocabulary)
        labeller = Labeller(vocabulary)
        return cls(vocabulary, orders_by_text, {text: labeller.label(text) for text in orders_by_text})

    def vocabulary_file(self) -> bytes:
        return vocabulary_text(self.vocabulary, self.labels, self.orders_by_text).encode()

    def orders_by_component(self) -> Counter[str]:
        orders: Counter[str] = Counter()
        for text, labels in self.labels.items():
            for component in {part.component for part in labels.parts if part.component}:
                orders[component] += self.orders_by_text[text]
        return orders

    def coverage(self) -> Coverage:
        orders, with_component = self.orders_by_text.total(), self._orders_with("component")
        return Coverage(
            orders=orders,
            with_component=with_component,
            with_position=self._orders_with("position"),
            with_work=self._orders_with("work"),
            with_mode=self._orders_with("mode"),
            share_labelled=with_component / orders if orders else None,
            new_words=self._new_words(),
        )

    def _orders_with(self, label: str) -> int:
        labelled = (text for text, labels in self.labels.items() if any(getattr(part, label) for part in labels.parts))
        return sum(self.orders_by_text[text] for text in labelled)

    def _new_words(self) -> list[NewWord]:
        orders: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for text in sorted(self.labels):
            for word in self.labels[text].new_words:
                orders[word] += self.orders_by_text[text]
                examples.setdefault(word, text)
        commonest = sorted(orders, key=lambda word: (-orders[word], word))[:MOST_NEW_WORDS]
        return [NewWord(word=word, orders=orders[word], example=examples[word]) for word in commonest]
