"""What an owner chose when adopting or attaching, beside what an earlier run had."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from wazn.analyzer.model import Model, check_language
from wazn.builder.building import (
    KEPT_SETTINGS,
    LearnOptions,
    build_model,
    is_given,
    override_rules,
    settings_of,
    warn_of_lost_sources,
)
from wazn.builder.counting import count_documents
from wazn.engines.protocol import Metadata, Reader
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.weights import DEFAULT_PRESET, parts_of
from wazn.readers.records import TITLE, Document
from wazn.values import listed


@dataclass(frozen=True)
class Choices:
    """The owner's choices, where None leaves one open. `learning` has only the options given."""

    title_field: str | None
    lang: str | None
    preset: str | None
    learning: Mapping[str, Any]
    model: Model | None

    def checked_fields(self, text_fields: Sequence[str]) -> list[str]:
        """Refuse choices that do not fit together, before the long work. Return all the fields."""
        parts_of(DEFAULT_PRESET if self.preset is None else self.preset)
        if not (names := list(dict.fromkeys([*listed(self.title_field), *text_fields]))):
            raise WaznError("name the fields to search with --text-field")
        if given_in(LearnOptions(**self.learning)) and self.model:
            raise WaznError("options for learning have no effect when a model is given")
        check_language(self.model, self.lang)
        return names

    def title(self, texts: Sequence[str], earlier: Reader | None) -> str | None:
        kept = (earlier.metadata.schema or {}).get("title_field") if earlier else None
        usual = (name for name in (kept, TITLE) if name in texts and len(texts) > 1)
        return self.title_field or next(usual, None)

    def metadata(self, earlier: Reader | None) -> Metadata:
        before = earlier.metadata if earlier else Metadata()
        if not self.preset and before.preset != DEFAULT_PRESET:
            log.info("Keeping the preset %s", before.preset)
        if before.weights:
            log.info("Keeping the tuned weights")
        return Metadata(self.preset or before.preset, before.weights)

    def model_for(self, documents: Iterable[Document], earlier: Reader | None) -> Model:
        """Return the model that was given, without reading the documents, or else learn one."""
        options, rules = self.learning_after(earlier)
        lang = self.lang or (earlier.model.lang if earlier else None)
        return self.model or build_model(
            count_documents(documents, lang, options.max_words), options, rules
        )

    def learning_after(self, earlier: Reader | None) -> tuple[LearnOptions, list[str]]:
        """Return the options for learning, and the overrides to use if those name none."""
        options = LearnOptions(**self.learning)
        if not earlier:
            return options, []
        rules = earlier.model.vocabulary.meta["overrides"]
        if self.model:
            if {*rules} - {*self.model.vocabulary.meta["overrides"]}:
                log.warning("the model that you gave lacks overrides that the earlier one had")
            return options, []
        kept = replace(settings_of(earlier.model), **self.learning)
        warn_of_lost_sources(earlier.model, kept)
        if any(getattr(kept, name) != getattr(options, name) for name in KEPT_SETTINGS):
            log.info("Keeping the earlier options for learning")
        if rules and not options.overrides:
            log.info("Keeping the earlier overrides")
        return kept, rules

    def unlike(self, existing: Reader) -> str | None:
        """Name a choice with which an existing index was not made."""
        meta = existing.model.vocabulary.meta

        def as_stored(name: str, value: Any) -> object:
            if name == "overrides":
                return override_rules(value)
            if name == "settings":
                return {setting: str(value[setting]) for setting in value}
            return value if name in KEPT_SETTINGS else True  # Of a file, only that it was given.

        differences = {
            "model": self.model and self.model.checksum != existing.model.checksum,
            "preset": self.preset not in (None, existing.metadata.preset),
            "language": self.lang not in (None, existing.model.lang),
            **{
                f"choice of --{name.replace('_', '-')}": as_stored(name, value) != meta[name]
                for name, value in self.learning.items()
            },
        }
        return next((name for name in differences if differences[name]), None)


def given_in(options: LearnOptions | Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the options that a mapping names, or that differ from the defaults."""
    if not isinstance(options, LearnOptions):
        return dict(options or {})
    defaults, given = LearnOptions(), {}
    for field in fields(options):
        value, default = getattr(options, field.name), getattr(defaults, field.name)
        if is_given(value) if field.name == "background" else value != default:
            given[field.name] = value
    if given.keys() & {"segmenter", "roots"}:  # Old settings may not fit new learners.
        given["settings"] = options.settings
    return given
