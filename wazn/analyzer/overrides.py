"""The user's own decisions about words, which outrank whatever is learned."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace

from wazn.analyzer.grammar import Grammar, Lexeme
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.patterns import NOUN
from wazn.analyzer.text import Script
from wazn.errors import WaznError

_USAGE = {
    "keep": "keep WORD...",
    "stop": "stop WORD...",
    "stem": "stem WORD STEM",
    "root": "root WORD ROOT, with - for no root",
    "unrelated": "unrelated WORD WORD",
}


@dataclass
class Overrides:
    fixed: dict[str, Lexeme] = field(default_factory=dict)
    """By folded word."""
    unrelated: list[tuple[str, str]] = field(default_factory=list)
    """Pairs of spellings."""
    models: dict[str, str] = field(default_factory=dict)
    """For each `stem` rule's folded word, the spelling that it is to be matched as."""

    def settled_by(self, lexicon: Lexicon) -> "Overrides":
        """Work out the rules that depend on how other words were analyzed."""
        fixed = dict(self.fixed)
        for word, spelling in self.models.items():
            if not (learned := lexicon.lexeme_of(spelling)).stop:
                given_root = fixed[word].root
                fixed[word] = learned._replace(root=given_root or learned.root, pattern=None)
        for pair in self.unrelated:
            first, second = map(lexicon.lexeme_of, pair)
            if (first.family or first.stem) == (second.family or second.stem):
                longer = lexicon.grammar.script.fold(max(pair, key=len))
                fixed.setdefault(longer, Lexeme(longer))
        return replace(self, fixed=fixed)

    def applied_to(self, pack: Grammar) -> Grammar:
        nouns = pack.kinds[NOUN]
        listed = {**nouns.listed, **{word: word for word in self.fixed}}
        kinds = {**pack.kinds, NOUN: replace(nouns, listed=listed)}
        return replace(pack, kinds=kinds, fixed=self.fixed)


def rules_in(lines: Iterable[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each rule's line number, name and arguments."""
    for number, line in enumerate(lines, 1):
        if fields := line.partition("#")[0].split():
            yield number, fields[0].lower(), fields[1:]


def parse_overrides(lines: Iterable[str], pack: Grammar, name: str) -> Overrides:
    overrides = Overrides()
    for number, rule, arguments in rules_in(lines):
        try:
            _add(overrides, rule, arguments, pack)
        except ValueError as error:
            raise WaznError(f"{name}, line {number}: {error}") from None
    return overrides


def idle_rules(
    lines: Iterable[str], lexicon: Lexicon, written: Container[str]
) -> Iterator[tuple[int, str]]:
    """Yield the line of each rule that can have no effect, with the cause.

    `written` holds the collection's spellings and stems.
    """
    script, stop_rules = lexicon.grammar.script, dict[str, tuple[int, str]]()
    for number, rule, arguments in rules_in(lines):
        words = script.spellings(" ".join(arguments))
        if rule in ("stop", "stem", "root"):
            named = words if rule == "stop" else words[:1]
            if foreign := [word for word in named if not script.owns(word)]:
                yield number, f"{foreign[0]} is in another script, and is always indexed whole"
        if rule in ("stem", "unrelated"):
            stems = [lexicon.lexeme_of(word).stem for word in words]
            if rule == "unrelated" and stems[0] == stems[1]:
                yield number, "both words have one stem; part them with `keep`"
            elif not any(word in written for word in words + stems):
                yield number, "the collection has neither word"
        for word in words if rule in ("keep", "stop") else ():
            earlier, its_rule = stop_rules.get(folded := script.fold(word), (0, rule))
            if its_rule != rule:
                yield earlier, f"line {number} says otherwise of {word}"
            stop_rules[folded] = number, rule


def _add(overrides: Overrides, rule: str, arguments: list[str], pack: Grammar) -> None:
    if rule not in _USAGE:
        raise ValueError(f"unknown rule {rule!r}; choose from {', '.join(_USAGE)}")
    if not arguments or (rule not in ("keep", "stop") and len(arguments) != 2):
        raise ValueError(f"expected: {_USAGE[rule]}")
    rootless = rule == "root" and arguments[1] == "-"
    spellings = [
        _one_word(argument, pack.script) for argument in arguments[: 1 if rootless else None]
    ]
    words, fixed = pack.script.fold_all(spellings), overrides.fixed
    earlier = fixed.get(words[0], Lexeme(words[0]))
    if rule == "unrelated":
        overrides.unrelated.append((spellings[0], spellings[1]))
    elif rule == "stem":
        fixed[words[0]] = earlier._replace(stem=words[1])
        overrides.models[words[0]] = spellings[1]
    elif rule == "root":
        fixed[words[0]] = earlier._replace(root=None if rootless else _as_root(spellings[1], pack))
    else:
        for word in words:
            fixed[word] = fixed.get(word, Lexeme(word))._replace(stem=word, stop=rule == "stop")


def _as_root(spelling: str, pack: Grammar) -> str:
    seats = set(pack.roots.seats) - {pack.paradigms.long_vowel}
    return "".join(pack.roots.glottal if letter in seats else letter for letter in spelling)


def _one_word(argument: str, script: Script) -> str:
    spellings = script.spellings(argument)
    if len(spellings) != 1:
        raise ValueError(f"{argument!r} is not one word")
    return spellings[0]
