"""The files that set another engine up for a model."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree

from wazn.analyzer.levels import LEVELS
from wazn.analyzer.model import Model
from wazn.analyzer.text import HALF_SPACE
from wazn.engines.elasticsearch import PLUGIN
from wazn.engines.elasticsearch.mappings import index_body, model_file
from wazn.engines.elasticsearch.queries import multi_match
from wazn.engines.elasticsearch.stock import (
    PART_SEPARATOR,
    STOP,
    TOKEN_PATTERN,
    escaped,
    stock_rules,
)
from wazn.files import replacing
from wazn.query.weights import default_weights

_ZOOKEEPER_FILE = 900_000
"""Bytes, safely under ZooKeeper's limit of 1 MB."""
Step = tuple[str, dict[str, str]]
"""An element of a Solr analyzer, and its attributes."""


def write_export(model: Model, engine: str, route: str, folder: Path, max_bytes: int) -> list[str]:
    """Write the files, and return their names."""
    files = _solr(model, route, max_bytes) if engine == "solr" else _rest(model, route, max_bytes)
    if route == PLUGIN:
        files[model_file(model)] = bytes(model.vocabulary.tables.container.data)
    for name, content in files.items():
        with replacing(folder / name) as stream:
            stream.write(content)
    return list(files)


def _rest(model: Model, route: str, max_bytes: int) -> dict[str, bytes]:
    query = {"query": multi_match("QUERY", default_weights(model.lang), route)}
    return {
        "index.json": json.dumps(index_body(model, route, max_bytes), ensure_ascii=False).encode(),
        "query.json": json.dumps(query, indent=2).encode(),
    }


def _solr(model: Model, route: str, max_bytes: int) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    if route == PLUGIN:
        named = {"name": "wazn", "model": model_file(model), "checksum": model.checksum}
        chains: dict[str, list[Step]] = {
            level: [("tokenizer", named), ("filter", named | {"level": level})] for level in LEVELS
        }
    else:
        chains = _stock_chains(model, max_bytes, files)
    schema = ElementTree.Element("schema")
    for level, steps in chains.items():
        name = f"wazn_{level}"
        attributes = {"name": name, "class": "solr.TextField", "positionIncrementGap": "100"}
        analyzer = ElementTree.SubElement(
            ElementTree.SubElement(schema, "fieldType", attributes), "analyzer"
        )
        for step in steps:
            ElementTree.SubElement(analyzer, *step)
        ElementTree.SubElement(
            schema, "field", name=name, type=name, stored="false", multiValued="true"
        )
        ElementTree.SubElement(schema, "copyField", source="text", dest=name)
    ElementTree.indent(schema)
    weights = default_weights(model.lang)
    boosts = " ".join(f"wazn_{level}^{weights[level]:g}" for level in chains)
    # With no operators the whole text reaches each field's analyzer, and the fields' scores add up.
    parameters = {"defType": "simple", "q.operators": "", "qf": boosts, "q": "QUERY"}
    return files | {
        "wazn-schema.xml": "".join(
            ElementTree.tostring(part, "unicode") for part in schema
        ).encode(),
        "query.json": json.dumps({"params": parameters}, indent=2).encode(),
    }


def _stock_chains(model: Model, max_bytes: int, files: dict[str, bytes]) -> dict[str, list[Step]]:
    rules = stock_rules(model, max_bytes)
    mapping = (f'"{escaped(old)}" => "{escaped(new)}"\n' for old, new in rules.characters.items())
    files |= {"wazn-letters.txt": "".join(mapping).encode(), "wazn-drop.txt": STOP.encode()}

    def replace(pattern: str, replacement: str) -> dict[str, str]:
        return {"name": "patternReplace", "pattern": pattern, "replacement": replacement}

    opening: list[Step] = [("charFilter", {"name": "mapping", "mapping": "wazn-letters.txt"})]
    opening += [("charFilter", replace(rules.attach, HALF_SPACE))] if rules.attach else []
    opening += [
        ("tokenizer", {"name": "pattern", "pattern": TOKEN_PATTERN, "group": "0"}),
        ("filter", {"name": "lowercase"}),
    ]
    folds: list[Step] = [("filter", replace(*rule)) for rule in rules.folds]
    chains = {"word": opening + folds}
    for level, spellings in rules.overrides.items():
        lines = (
            f"{spelling}\t{term}\n".encode()
            for term, words in spellings.items()
            for spelling in words
        )
        parts = {f"wazn-{level}-{n}.txt": part for n, part in enumerate(_in_parts(lines), 1)}
        files |= parts
        chains[level] = [
            *opening,
            ("filter", {"name": "stemmerOverride", "dictionary": ",".join(parts)}),
            ("filter", {"name": "stop", "words": "wazn-drop.txt"}),
            *([("filter", replace(rules.endings, ""))] if rules.endings else []),
            *folds,
        ]
        chains[level] += [("filter", {"name": "arabicStem"})] if model.lang == "ar" else []
    if any(PART_SEPARATOR in root for root in rules.overrides["root"]):
        parts_of = {"pattern": f"([^{PART_SEPARATOR}]+)", "preserve_original": "false"}
        chains["root"].append(("filter", {"name": "patternCaptureGroup", **parts_of}))
    return chains


def _in_parts(lines: Iterable[bytes]) -> Iterator[bytes]:
    part = bytearray()
    for line in lines:
        if len(part) + len(line) > _ZOOKEEPER_FILE:
            yield bytes(part)
            part.clear()
        part += line
    yield bytes(part)
