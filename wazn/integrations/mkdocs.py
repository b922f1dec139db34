"""A MkDocs plugin that learns from a site as it is built, and gives its search box the result."""

import json
import re
import sys
from pathlib import Path

from mkdocs.config import Config, config_options
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.plugins import BasePlugin, event_priority

import wazn
from wazn.export.javascript.export import exported_files

_LANGUAGE_FILES = ("search/lunr.ar.js", "assets/javascripts/lunr/min/lunr.ar.min.js")
"""Where MkDocs' own themes and Material keep lunr's Arabic. Neither has a place for Persian."""
_MARKUP_OR_LATIN = re.compile(r"</?\w+>|[A-Za-z\u00c0-\u024f]+")
"""lunr's own languages keep the Latin words, which may outnumber the others on a technical site."""
_LAST = -200
"""The priority of an event that follows those of all other plugins, which go down to -100."""


class _Options(Config):  # type: ignore[no-untyped-call]
    lang = config_options.Optional(config_options.Type(str))
    background = config_options.Optional(config_options.File(exists=True))
    overrides = config_options.Optional(config_options.File(exists=True))


class WaznPlugin(BasePlugin[_Options]):  # type: ignore[no-untyped-call]
    """The plugin that `plugins: [search, wazn]` in mkdocs.yml loads.

    Its options `lang`, `background` and `overrides` are those of `wazn learn`.
    """

    @event_priority(_LAST)
    def on_config(self, config: MkDocsConfig) -> None:
        """Have the search plugin load lunr's Arabic, beside the site's other languages."""
        search = config.plugins.get("search") or config.plugins.get("material/search")
        if search is None:
            raise PluginError("wazn needs the search plugin; write `plugins: [search, wazn]`")
        if search.config.get("enabled", True) and "ar" not in search.config["lang"]:
            search.config["lang"].append("ar")
        if search.config.get("prebuild_index"):
            raise PluginError("wazn indexes in the browser; remove the option `prebuild_index`")

    @event_priority(_LAST)
    def on_post_build(self, *, config: MkDocsConfig) -> None:
        """Learn from the pages that can be searched, and write over lunr's Arabic."""
        site, options = Path(config.site_dir), self.config
        if not (pages := site / "search" / "search_index.json").exists():
            return
        files = [site / name for name in _LANGUAGE_FILES if (site / name).exists()]
        if not files:
            raise PluginError(f"wazn does not know how the theme {config.theme.name} searches")
        docs = json.loads(pages.read_text(encoding="utf-8"))["docs"]
        texts = [_MARKUP_OR_LATIN.sub(" ", f"{doc['title']}\n{doc['text']}") for doc in docs]
        if not (documents := [{"text": text} for text in texts if any(map(str.isalpha, text))]):
            return
        try:
            learning = wazn.LearnOptions(
                background=options.background or (), overrides=options.overrides
            )
            model = wazn.learn(documents, lang=options.lang, learning=learning).parts[0]
            for file in files:
                file.write_bytes(exported_files(model, "mkdocs", file, sys.maxsize)[file])
        except wazn.WaznError as error:
            raise PluginError(f"wazn: {error}") from error
