"""A test collection, in files or in ir_datasets: a corpus, its topics and their judgements."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from wazn.errors import WaznError, require
from wazn.files import StrPath
from wazn.progress import log
from wazn.readers.documents import Sources
from wazn.readers.judgements import Qrels, read_qrels, read_topics
from wazn.readers.options import ReadOptions
from wazn.readers.roles import TEXT_NAMES
from wazn.readers.sources import corpus_file

_ID = re.compile(r"\w[\w./+-]*", re.ASCII)
_TRANSLATED_TITLES = ("ht_title", "mt_title")
"""A cross-language set's own title is English. These are translated, by people and by machine."""


@dataclass(frozen=True)
class Judged:
    """The queries that have both a text and judgements."""

    topics: dict[str, str]
    qrels: Qrels

    def check_against(self, missing_among: Callable[[list[str]], list[str]]) -> None:
        judged = {document for grades in self.qrels.values() for document in grades}
        missing = missing_among(sorted(judged))
        if len(missing) == len(judged):
            raise WaznError(
                f"no judged document, such as {missing[0]!r}, is in the corpus;"
                " check the judgements and --id-field"
            )
        if missing:
            log.warning(
                "%d of %d judged documents are not in the corpus, such as %r",
                *(len(missing), len(judged), missing[0]),
            )


@dataclass(frozen=True)
class JudgedCollection:
    sources: Sources
    judged: Judged
    lang: str | None = None
    """The language, if the collection states it."""


def open_collection(
    place: StrPath,
    topics: StrPath | None,
    qrels: StrPath | None,
    split: str,
    reading: ReadOptions,
    topic_field: str | None = None,
) -> JudgedCollection:
    """`place` is a path, or else an ir_datasets id."""
    if not _is_id(place):
        return JudgedCollection(place, read_judged(Path(place), topics, qrels, split, topic_field))
    data = Dataset(str(place))
    judged = _matched(
        read_topics(Path(topics), field=topic_field) if topics else data.topics(topic_field),
        read_qrels(Path(qrels)) if qrels else data.qrels(),
        topics or place,
        qrels or place,
    )
    return JudgedCollection(data.documents(reading), judged, data.lang)


def read_judged(
    folder: Path,
    topics: StrPath | None,
    qrels: StrPath | None,
    split: str = "test",
    topic_field: str | None = None,
) -> Judged:
    """Read the named files, or else those of a folder in BEIR's layout."""
    if not folder.exists() and str(folder) != "-":
        raise WaznError(f"{folder} does not exist")
    topics_file = Path(topics) if topics else _only(folder, "queries.*", "--topics")
    qrels_file = Path(qrels) if qrels else _only(folder, f"qrels/{split}.*", "--qrels")
    return _matched(
        read_topics(topics_file, field=topic_field), read_qrels(qrels_file), topics_file, qrels_file
    )


def _is_id(place: StrPath) -> bool:
    return isinstance(place, str) and bool(_ID.fullmatch(place)) and not Path(place).exists()


def _matched(
    texts: dict[str, str], grades: Qrels, topics_file: StrPath, qrels_file: StrPath
) -> Judged:
    if not grades:
        raise WaznError(f"{qrels_file} holds no judgements")
    unknown = [query for query in grades if query not in texts]
    if len(unknown) == len(grades):
        raise WaznError(
            f"no query judged in {qrels_file}, such as {unknown[0]!r}, is in {topics_file}"
        )
    if unknown:
        log.warning(
            "left out %d judged queries that have no text, such as %r", len(unknown), unknown[0]
        )
    kept = [query for query in grades if query in texts]
    return Judged({query: texts[query] for query in kept}, {query: grades[query] for query in kept})


def name_of(collection: StrPath) -> str:
    if _is_id(collection):
        return str(collection).replace("/", "-")
    path = Path(collection).resolve()
    is_corpus = path.is_file() and corpus_file(path.parent) == path
    return (
        path.parent.name if is_corpus else path.name if path.is_dir() else path.name.split(".")[0]
    ) or "collection"


def _only(folder: Path, pattern: str, flag: str) -> Path:
    found = sorted(folder.glob(pattern)) if folder.is_dir() else []
    if not found:
        raise WaznError(
            f"found no {pattern} in {folder}; give a BEIR folder, or name the file with {flag}"
        )
    return found[0]


class Dataset:
    """ir_datasets downloads and caches whatever is first asked for here."""

    def __init__(self, name: str) -> None:
        self._name = name
        if not find_spec("ir_datasets"):
            raise WaznError(
                f"{name} does not exist; if it is an ir_datasets id, install wazn[ir-datasets]"
            )
        try:
            self._data = require("ir_datasets", "ir-datasets").load(name)
        except KeyError:
            raise WaznError(f"{name} does not exist, and is no ir_datasets id") from None
        self._check_has("docs", "name one of its parts")

    @property
    def lang(self) -> str | None:
        stated = self._data.docs_lang()
        return stated if re.fullmatch("[a-z]{2,3}", stated or "") else None

    def documents(self, options: ReadOptions) -> Iterator[dict[str, Any]]:
        for document in self._each("docs"):
            fields = document._asdict()
            record = {name: value for name, value in fields.items() if isinstance(value, str)}
            record = {"_id": record.pop("doc_id"), **record}
            names_text = options.text_fields or not record.keys().isdisjoint(TEXT_NAMES)
            if not names_text and hasattr(document, "default_text"):
                record = {"_id": record["_id"], "text": document.default_text()}
            yield record

    def topics(self, field: str | None) -> dict[str, str]:
        self._check_has("queries", "name one of its splits, or give --topics")
        return {query.query_id: self._text(query, field) for query in self._each("queries")}

    def qrels(self) -> Qrels:
        self._check_has("qrels", "name a judged split, or give --qrels")
        grades: dict[str, dict[str, int]] = {}
        for judgement in self._each("qrels"):
            grades.setdefault(judgement.query_id, {})[judgement.doc_id] = int(judgement.relevance)
        return grades

    def _text(self, query: Any, field: str | None) -> str:
        fields = query._asdict()
        if field and not isinstance(fields.get(field), str):
            names = ", ".join(name for name in fields if isinstance(fields[name], str))
            raise WaznError(f"the topics of {self._name} have no {field!r}; they have {names}")
        texts = (fields.get(name) for name in ([field] if field else _TRANSLATED_TITLES))
        if text := next(filter(None, texts), None):
            return str(text)
        return "" if field else query.default_text() if hasattr(query, "default_text") else query[1]

    def _check_has(self, part: str, remedy: str) -> None:
        if not self._data.has(part):
            raise WaznError(f"the data set {self._name} has no {part}; {remedy}")

    def _each(self, part: str) -> Iterator[Any]:
        try:
            yield from getattr(self._data, f"{part}_iter")()
        except (OSError, RuntimeError, ValueError) as error:
            raise WaznError(
                f"ir_datasets cannot read the {part} of {self._name}: {error}"
            ) from error
