"""Labels: the shortest names that tell a behavior's elements apart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from sysml2etpn.importers.parsing import Xml
from sysml2etpn.importers.tree import one_line

_LONGEST_PART = 60
_LONGEST_NAME = 1000  # a name is repeated in the label of everything that calls its element


class Labels:
    """Hands out labels, never the same one twice. Those who ask first get the plain names."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._paths: dict[tuple[Xml, bool], list[str]] = {}
        self._numbered: Counter[str] = Counter()

    def choose(self, wishes: Sequence[tuple[Xml, str]]) -> list[str]:
        """A label for each element: the text that it wishes for, qualified or numbered if that is not enough."""
        rivals: dict[str, list[int]] = defaultdict(list)
        for index, (_, text) in enumerate(wishes):
            rivals[text].append(index)
        labels = [text for _, text in wishes]
        clashes = {text: group for text, group in rivals.items() if len(group) > 1 or text in self._taken}
        self._taken.update(rivals)
        for text, group in clashes.items():
            # Regions are mostly all called `Region1`, so they qualify a name only where nothing else does.
            for with_regions in (False, True):
                if len({wishes[index][0].getparent() for index in group}) > 1:
                    owners = {index: self._owners(wishes[index][0], with_regions) for index in group}
                    group = self._qualify(text, owners, labels)
            if len(group) == 1 and not self._numbered[text] and len(rivals[text]) == 1:
                self._numbered[text] = 1  # the first is the one that has the plain name
            for index in group:
                labels[index] = self._number(text)
        return labels

    def _owners(self, xml: Xml, with_regions: bool) -> list[str]:
        owner = xml.getparent()
        if owner is None:
            return []
        if (owner, with_regions) not in self._paths:
            name = brief(name_of(owner)) if with_regions or owner.tag != "region" else ""
            self._paths[owner, with_regions] = [*self._owners(owner, with_regions), *filter(None, [name])]
        return self._paths[owner, with_regions]

    def _qualify(self, text: str, owners: dict[int, list[str]], labels: list[str]) -> list[int]:
        """Label those whom their owners tell apart, and return the rest."""
        for depth in range(1, max(map(len, owners.values())) + 1):
            tried = {index: "::".join([*names[-depth:], text]) for index, names in owners.items()}
            counts = Counter(tried.values())
            for index, label in tried.items():
                if counts[label] == 1 and label not in self._taken:
                    labels[index] = label
                    self._taken.add(label)
                    del owners[index]
        return list(owners)

    def _number(self, text: str) -> str:
        label = text
        while label in self._taken:
            self._numbered[text] += 1
            label = f"{text} #{self._numbered[text]}"
        self._taken.add(label)
        return label


def name_of(xml: Xml | None) -> str:
    return "" if xml is None else one_line(xml.get("name", "")[:_LONGEST_NAME])


def brief(text: str) -> str:
    """Text cut to a length that suits a part of a label."""
    text = one_line(text[: 10 * _LONGEST_PART])
    return text if len(text) <= _LONGEST_PART else text[: _LONGEST_PART - 1] + "…"


def in_words(metaclass: str) -> str:
    """`OpaqueAction` as `opaque action`."""
    letters = (f" {letter.lower()}" if letter.isupper() else letter for letter in metaclass)
    return one_line("".join(letters)) or "element"
