"""A noun's root, and whether its feminine is the same word.

كبيرة is a form of كبير, but مكتبة is not one of مكتب. A noun takes prepositions, pronouns and a
plural of its own, which an adjective hardly does. The figures were chosen on the gold sets.
"""

import numpy as np

from wazn.analyzer.decoder import LEAST_PATTERNED, SURE_ROOT
from wazn.analyzer.grammar import MARKED, PARTS, PLAIN, Lexeme
from wazn.analyzer.patterns import NOUN
from wazn.learning.affixes import AffixModel
from wazn.learning.arrays import Floats
from wazn.learning.similarity import Similarity
from wazn.learning.usage import Usage, entries_at

_NOUN_LIKE, _NOUN_LIKE_IF_ADJECTIVE = 0.02, 0.1
"""The share of a feminine's occurrences that must be a noun's, by its pattern."""
_PRIOR_NOUN_FREQ, _PRIOR_FREQ = 0.3, 6
"""These prior counts keep one or two occurrences from splitting an adjective."""
_AFTER_STOP_WORD, _UNLIKE = 0.1, 0.2
"""A feminine that follows stop words so often, and has so low a cosine, is a noun of its own."""
_UNRELATED = 0.1
"""So is one with this cosine, wherever it stands, unless it has an adjective's pattern."""
_PERSONAL = 0.08
"""A noun with this share of sound masculine plurals names people, so its feminine does too."""
_STRAY = 0.03
"""A singular that is this much rarer than the plural is a slip, as in قرارة beside قرارات."""
_NAME_FREQ, _NAME_INFLECTED = 20, 0.02
"""A word that is used so often, and so seldom with an article or an ending, is a name."""
_LEAST_FEMININE = 0.2
"""An adjective has at least this many feminine occurrences for each masculine one."""


class Nouns:
    def __init__(self, model: AffixModel, usage: Usage, similarity: Similarity) -> None:
        self._similarity = similarity
        self._model, self._usage, self._tokens = model, usage, usage.tokens
        self._definite, self._governed, self._possessed, self._masculine_plural = map(
            usage.count, ("definite", "governed", "possessed", "masculine_plural")
        )
        facts, self._roots = model.pack.paradigms, model.pack.roots
        self._ending = model.pack.script.fold(facts.feminine_ending)
        self._relational = tuple(facts.relational_ending.split())
        self._adjectives, self._verbal_nouns = facts.adjectives.split(), facts.verbal_nouns.split()
        inflects = np.full(len(model.bases), 0.05)
        plurals, freq = (np.array(n[:: len(PARTS)]) for n in (self._masculine_plural, self._tokens))
        inflects[usage.bases[plurals > _NAME_INFLECTED * freq]] = 0.65
        # A pattern is likelier with or without endings, so each gender gets its own match.
        self._as_masculine = self._matches(np.minimum(model.inflected, inflects))
        self._as_feminine = self._matches(np.full(len(model.bases), 0.9))
        self._as_both = self._matches(model.inflected)

    def whole(self, place: int, stem: str) -> Lexeme:
        return self._lexeme(stem, *self._as_both[place])

    def lexemes(self, place: int, base: str) -> tuple[Lexeme, ...]:
        """Return the lexemes of a base's masculine, its feminine and its plural in -aat."""
        lexemes = self._by_gender(place, base)
        if base.endswith(self._relational) and (source := self._source_of_adjective(place, base)):
            source = source._replace(pattern=f"{source.pattern}{base[-1]}")
            return tuple(
                lexeme if lexeme.root == source.root else source._replace(stem=lexeme.stem)
                for lexeme in lexemes
            )
        return lexemes

    def _source_of_adjective(self, place: int, base: str) -> Lexeme | None:
        """Find the noun that a relational adjective is made from. Alone, مالي seems weak."""
        masculine, feminine, _ = entries_at(place)
        freq = self._definite[masculine] + self._definite[feminine]
        entry = self._usage.entry(NOUN, base[:-1])
        if entry is None or self._tokens[feminine] < _LEAST_FEMININE * self._tokens[masculine]:
            return None
        part = MARKED if self._definite[entry + MARKED] > self._definite[entry] else PLAIN
        is_noun = self._definite[entry + part] > max(_STRAY * freq, _PRIOR_NOUN_FREQ)
        if not is_noun and not (self._is_name(entry // len(PARTS)) and self._tokens[entry] > freq):
            return None
        source = self._by_gender(entry // len(PARTS), base[:-1])[part]
        return source if source.root else None

    def _by_gender(self, place: int, base: str) -> tuple[Lexeme, ...]:
        whole = self.whole(place, base)
        masculine, feminine, plural = self._tokens[len(PARTS) * place : len(PARTS) * (place + 1)]
        if masculine >= _NAME_FREQ and self._is_name(place):
            return (self._as_name(whole, self._usage.spellings[place]),) * 3
        if feminine <= _STRAY * plural + _PRIOR_NOUN_FREQ or not self._differ(place, base, whole):
            return whole, whole, whole
        first = self._lexeme(base, *self._as_masculine[place])
        second = self._lexeme(base + self._ending, *self._as_feminine[place])
        # A long masculine noun takes this plural too, as خلاف does beside the rarer خلافة.
        is_masculines = len(base) > 3 and masculine > 3 * feminine and plural > feminine
        return first, second, first if is_masculines else second

    def _differ(self, place: int, base: str, whole: Lexeme) -> bool:
        masculine, feminine, plural = entries_at(place)
        tokens = self._tokens
        freq = tokens[feminine] + tokens[plural]
        names_people = self._masculine_plural[masculine] > _PERSONAL * tokens[masculine]
        is_adjective = base.endswith(self._relational) or whole.pattern in self._adjectives
        stands_alone = self._similarity.after_stop_word[feminine] > _AFTER_STOP_WORD
        if stands_alone or not (is_adjective or names_people):
            likeness = self._similarity.likeness(feminine, masculine)
            if likeness is not None and likeness < (_UNLIKE if stands_alone else _UNRELATED):
                return True
        if names_people and tokens[masculine] > freq and whole.pattern not in self._verbal_nouns:
            return False
        as_noun = self._governed[feminine] + self._possessed[feminine] + tokens[plural]
        least = _NOUN_LIKE_IF_ADJECTIVE if is_adjective else _NOUN_LIKE
        return as_noun + _PRIOR_NOUN_FREQ >= least * (freq + _PRIOR_FREQ)

    def _is_name(self, place: int) -> bool:
        masculine, feminine, plural = entries_at(place)
        if (freq := self._tokens[masculine]) < _NAME_FREQ:
            return False
        inflected = self._definite[masculine] + self._possessed[masculine]
        return inflected + self._tokens[feminine] + self._tokens[plural] < _NAME_INFLECTED * freq

    def _as_name(self, lexeme: Lexeme, spelling: str) -> Lexeme:
        """A name says nothing of its root. If its letters could be one, that is the best guess."""
        letters = self._roots.outline_of(spelling)
        if lexeme.root and len(letters) == 3 and self._roots.shape_of(letters) == "sound":
            lexeme = Lexeme(lexeme.stem, letters, self._roots.placeholders)
        return lexeme._replace(doubtful=bool(lexeme.root))

    def _matches(self, inflected: Floats) -> list[tuple[int, float]]:
        best, share = self._model.roots.best_matches(inflected)
        patterned, bases = self._model.patterned, self._usage.bases
        match = np.where(patterned >= LEAST_PATTERNED, best, -1)[bases]
        return list(zip(match.tolist(), (share * patterned)[bases].tolist(), strict=True))

    def _lexeme(self, stem: str, match: int, probability: float) -> Lexeme:
        if match < 0:
            return Lexeme(stem)
        roots = self._model.roots
        pattern = self._model.pack.templates[roots.template.item(match)].pattern
        return Lexeme(
            stem, roots.roots[roots.root.item(match)], pattern, doubtful=probability < SURE_ROOT
        )
