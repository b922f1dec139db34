"""Filing a verb under its perfect, with one root for all its forms."""

from collections import defaultdict
from functools import cache

from wazn.analyzer.decoder import SURE_ROOT
from wazn.analyzer.grammar import PARTS, Lexeme
from wazn.analyzer.patterns import NOUN, SLOTS, Template
from wazn.learning.affixes import AffixModel
from wazn.learning.usage import Usage

_UNSEEN = 0.3
"""The frequency granted to a perfect that the collection lacks. Chosen on the gold sets."""
_AMBIGUOUS_USE = 0.02
"""What a form counts for that may as well be a noun or another person. Chosen likewise."""
_CHANGING_SHAPES = ("hollow", "defective", "doubled")


class Verbs:
    def __init__(self, model: AffixModel, usage: Usage) -> None:
        self._model, self._usage = model, usage
        self._forms: dict[tuple[str, str, str], list[Template]] = defaultdict(list)
        for template in model.pack.templates:
            self._forms[template.kind, template.pattern, template.shape].append(template)
        sure = zip(usage.count("conjugated"), usage.count("third_person"), strict=True)
        self._evidence = [
            perfect + imperfect + _AMBIGUOUS_USE * tokens
            for (perfect, imperfect), tokens in zip(sure, usage.tokens, strict=True)
        ]
        self._perfect = cache(self._find_perfect)

    def lexemes(self) -> dict[int, Lexeme]:
        """Return a lexeme for the place of each verb that some pattern fits."""
        best, pack = self._best_lexemes(), self._model.pack
        votes: dict[str, dict[str | None, float]] = defaultdict(lambda: defaultdict(float))
        for place, lexeme in best.items():
            # An imperfect shows the weak radical that the perfect hides.
            say = 1 if pack.kinds[self._usage.names[place][0]].lemma_kind else _AMBIGUOUS_USE
            votes[lexeme.stem][lexeme.root] += say * self._evidence[len(PARTS) * place]
        roots = {stem: max(found, key=found.__getitem__) for stem, found in votes.items()}
        doubted = {
            stem
            for stem, found in votes.items()
            if found[roots[stem]] < SURE_ROOT * sum(found.values())
        }
        return {
            place: Lexeme(stem, roots[stem], pattern, doubtful=stem in doubted)
            for place, (stem, _, pattern, *_) in best.items()
        }

    def _best_lexemes(self) -> dict[int, Lexeme]:
        """Choose each base's pattern by its own score, and by how well its perfect is attested."""
        pack, roots, usage = self._model.pack, self._model.roots, self._usage
        places = {
            int(usage.bases[place]): place
            for kind in {template.kind for template in pack.templates} - {NOUN}
            for place in usage.of_kind(kind)
        }
        best: dict[int, tuple[float, Lexeme]] = {}
        for base, number, root_number, score in roots.matches_of(places, _AMBIGUOUS_USE):
            template, root, place = pack.templates[number], roots.roots[root_number], places[base]
            for rank, pattern in enumerate((template.lemma_patterns or template.pattern).split()):
                stem, seen = self._stem(usage.names[place][1], template, pattern, root)
                worth = score * ((seen + _UNSEEN) / (1 + rank)) ** 0.5
                if stem and worth > best.get(place, (0.0,))[0]:
                    best[place] = worth, Lexeme(stem, root, template.pattern)
        return {place: lexeme for place, (_, lexeme) in best.items()}

    def _stem(self, base: str, template: Template, pattern: str, root: str) -> tuple[str, float]:
        kind = self._model.pack.kinds[template.kind].lemma_kind or template.kind
        if template.shape == "doubled" and pattern == self._model.pack.roots.placeholders:
            # Written apart, the two letters show the second form, which is another verb.
            return base, self._freq(kind, base)
        stem, seen = self._perfect(kind, pattern, template.shape, template.root[0], root)
        is_perfect = kind == template.kind and template.shape not in _CHANGING_SHAPES
        return base if is_perfect else stem, seen

    def _find_perfect(
        self, kind: str, pattern: str, shape: str, first_radical: str, root: str
    ) -> tuple[str, float]:
        """`first_radical` is a letter if the template has assimilated it, and else a slot."""
        group = self._forms[kind, pattern, shape]
        if first_radical not in SLOTS:
            group = [template for template in group if template.root[0] == first_radical] or group
        filled = filter(None, (self._model.pack.roots.fill(template, root) for template in group))
        freq = {base: self._freq(kind, base) for base in map(self._model.pack.script.fold, filled)}
        # A weak verb has several bases, of which the pack lists the dictionary's first.
        order = freq if shape in _CHANGING_SHAPES else sorted(freq, key=lambda base: -freq[base])
        return next(iter(order), ""), sum(freq.values())

    def _freq(self, kind: str, base: str) -> float:
        entry = self._usage.entry(kind, base)
        return 0.0 if entry is None else self._evidence[entry]
