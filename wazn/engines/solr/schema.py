"""wazn's analyzers and fields as parts of a Solr schema, with the files that they read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from wazn.analyzer.levels import PHRASE_LEVELS
from wazn.analyzer.model import Model
from wazn.engines.lucene.analysis import SURE, Analysis, analysis_of, for_queries, route_levels
from wazn.engines.lucene.stock import DEFAULT_MAX_BYTES
from wazn.query.weights import Weights

_ZOOKEEPER_FILE = 900_000
"""Bytes, safely under ZooKeeper's limit of 1 MB."""
_BUILT_IN = {"lowercase": "lowercase", "arabic_stem": "arabicStem"}
Files = dict[str, bytes]


def level_field(level: str, column: str | None = None) -> str:
    return f"wazn_{level}_{column}" if column else f"wazn_{level}"


def add_levels(
    schema: Element,
    model: Model,
    route: str,
    levels: Sequence[str],
    sources: Sequence[str],
    max_bytes: int = DEFAULT_MAX_BYTES,
) -> Files:
    """Add a field for each level, filled from the sources. Return the files that it needs."""
    analysis, files = analysis_of(model, route, max_bytes), Files()
    for level in (level for level in route_levels(route) if level in levels):
        name = level_field(level)
        attributes = {"name": name, "class": "solr.TextField", "positionIncrementGap": "100"}
        attributes |= {"indexed": "true", "stored": "false", "multiValued": "true"}
        attributes |= {} if level in PHRASE_LEVELS else {"omitPositions": "true"}
        field_type = SubElement(schema, "fieldType", attributes)
        # A field has one analyzer for queries, and a guessed root must let no document in.
        for use, analyzer in (
            ("index", name),
            ("query", for_queries(SURE if level == "root" else level)),
        ):
            SubElement(field_type, "analyzer", type=use).extend(_steps(analysis, analyzer, files))
        SubElement(schema, "field", name=name, type=name)
        for source in sources:
            SubElement(schema, "copyField", source=source, dest=name)
    return files


def plain_parameters(weights: Weights, route: str) -> dict[str, str]:
    """With no operators the whole text reaches each analyzer, and the fields' scores add up."""
    levels = [level for level in route_levels(route) if weights.get(level)]
    matching = [level_field(level) for level in ("word", "stem", "root") if level in levels]
    return {
        "defType": "simple",
        "q.operators": "",
        "q.op": "OR",
        "qf": " ".join(f"{level_field(level)}^{weights[level]:g}" for level in levels),
        "fq": f"{{!simple qf='{' '.join(matching[1:] or matching)}' v=$q}}",
    }


def _steps(analysis: Analysis, analyzer: str, files: Files) -> Iterator[Element]:
    chain = analysis["analyzer"][analyzer]
    for name in chain.get("char_filter", ()):
        yield Element("charFilter", _attributes(name, analysis["char_filter"][name], files))
    name = chain["tokenizer"]
    yield Element("tokenizer", _attributes(name, analysis["tokenizer"][name], files))
    for name in chain["filter"]:
        if name in _BUILT_IN:
            yield Element("filter", name=_BUILT_IN[name])
        else:
            yield Element("filter", _attributes(name, analysis["filter"][name], files))


def _attributes(name: str, step: Mapping[str, Any], files: Files) -> dict[str, str]:
    def written(lines: Iterable[str]) -> str:
        stem = name.replace("_", "-")
        if f"{stem}-1.txt" not in files:
            files.update({f"{stem}-{n}.txt": part for n, part in enumerate(_in_parts(lines), 1)})
        return ",".join(file for file in files if file.rpartition("-")[0] == stem)

    match step["type"]:
        case "mapping":
            rules = ('"{}" => "{}"'.format(*rule.split("=>")) for rule in step["mappings"])
            return {"name": "mapping", "mapping": written(rules)}
        case "stop":
            return {"name": "stop", "words": written(step["stopwords"])}
        case "stemmer_override":
            pairs = (rule.split(" => ") for rule in step["rules"])
            lines = (f"{word}\t{term}" for words, term in pairs for word in words.split(","))
            return {"name": "stemmerOverride", "dictionary": written(lines)}
        case "word_delimiter":
            types = written(step["type_table"])
            return {
                "name": "wordDelimiter",
                "splitOnCaseChange": "0",
                "splitOnNumerics": "0",
                "types": types,
            }
        case "limit":
            return {"name": "limitTokenCount", "maxTokenCount": str(step["max_token_count"])}
    return {
        "name" if key == "type" else _camel_case(key): _camel_case(value)
        if key == "type"
        else _text(value)
        for key, value in step.items()
    }


def _camel_case(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _in_parts(lines: Iterable[str]) -> Iterator[bytes]:
    part = bytearray()
    for line in (f"{line}\n".encode() for line in lines):
        if len(part) + len(line) > _ZOOKEEPER_FILE:
            yield bytes(part)
            part.clear()
        part += line
    yield bytes(part)
