"""The files that `wazn export` writes for JavaScript: this folder's source, and a model's data."""

import json
import re
from bisect import bisect_left
from importlib.resources import files
from math import inf
from pathlib import Path

from wazn.analyzer.model import Model
from wazn.errors import WaznError
from wazn.export.javascript.tables import PortableTables, TableLine
from wazn.progress import log

_SOURCE = files("wazn.export.javascript")
_NOT_SHIPPED = re.compile(r"(?m)^import .*\n|^export |^ *//.*\n|^ */\*\*(?:[^*]|\*(?!/))*\*/\n")
_FOR_LUNR = """(function (root, made) {{
  if (typeof define === "function" && define.amd) define(() => made);
  else if (typeof exports === "object") module.exports = made;
  else made(root.lunr);
}})(globalThis, (function () {{
{code}
return lunrLanguage({data}, {names}, {is_live});
}})());
"""
_MODULE = """{code}
const analysis = analyzer({data});
export const {{ terms, tokens }} = analysis;
export const withWazn = forMiniSearch(analysis);
"""
_STEPS = 200
"""A budget is met to within this fraction of the entries."""


def exported_files(model: Model, target: str, file: Path, max_bytes: int) -> dict[Path, bytes]:
    """`target` is `javascript`, `lunr` or `mkdocs`. Only `file` counts towards the budget."""
    tables = PortableTables(model.vocabulary)
    entries = tables.entries
    needed = sum(entry.freq == inf for entry in entries)

    def written(kept: int) -> bytes:
        # JSON is JavaScript, except that these could end a line or a page's script element.
        data = json.dumps(tables.data(entries[:kept]), ensure_ascii=False, separators=(",", ":"))
        data = re.sub("[<\u2028\u2029]", lambda found: f"\\u{ord(found[0]):04x}", data)
        head = f"// Made by wazn from the model {model.checksum[:16]}.\n"
        return (head + _program(target, data, model.lang, file)).encode()

    if len(content := written(kept := len(entries))) > max_bytes:
        if (least := len(written(needed))) > max_bytes:
            raise WaznError(f"the code and the stop words alone take {least:,} bytes")
        sizes = range(needed, kept, kept // _STEPS + 1)
        kept = sizes[bisect_left(sizes, True, 1, key=lambda n: len(written(n)) > max_bytes) - 1]
        content = written(kept)
        _say_what_is_left_out(entries, kept)
    if target != "javascript":
        return {file: content}
    types = file.with_suffix(".d.mts" if file.suffix == ".mjs" else ".d.ts")
    return {file: content, types: (_SOURCE / "wazn.d.mts").read_bytes()}


def _program(target: str, data: str, lang: str, file: Path) -> str:
    def code(*names: str) -> str:
        texts = ((_SOURCE / f"{name}.js").read_text(encoding="utf-8") for name in names)
        return _NOT_SHIPPED.sub("", "".join(texts))

    if target == "javascript":
        return _MODULE.format(code=code("analyzer", "levels", "minisearch"), data=data)
    # A site's generator may know no such language, and then loads the file under another's name.
    names = [*dict.fromkeys([lang, *re.findall(r"^lunr\.([a-z]{2,3})\.", file.name)])]
    settings = {"names": json.dumps(names), "is_live": json.dumps(target == "mkdocs")}
    return _FOR_LUNR.format(code=code("analyzer", "levels", "lunr"), data=data, **settings)


def _say_what_is_left_out(entries: list[TableLine], kept: int) -> None:
    words = [entry.freq for entry in entries[kept:] if entry.kind is None]
    total = sum(entry.freq for entry in entries if entry.kind is None and entry.freq < inf)
    log.warning(
        "to fit, the %s rarest words and %s bases are left out; those words make up %s of the"
        " content words, and are read by the rules for unseen ones",
        *(
            f"{len(words):,}",
            f"{len(entries) - kept - len(words):,}",
            f"{sum(words) / max(total, 1):.1%}",
        ),
    )
