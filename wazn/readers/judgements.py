"""Topics and relevance judgements, as BEIR and TREC write them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from wazn.errors import WaznError
from wazn.readers.encodings import damage_in
from wazn.readers.formats import FORMATS, TABULAR, format_of
from wazn.readers.headers import HEADER_WITHIN, WantedColumns, table_records
from wazn.readers.records import BadRecordError, Record, as_count, as_id, as_text, find_field
from wazn.readers.streams import Input, open_input
from wazn.readers.tables import first_lines, tabular_records
from wazn.readers.trec import topics as trec_topics

Qrels = dict[str, dict[str, int]]

_QUERY_ID = ("query-id", "qid", "_id", "id", "topic_id", "topic", "num", "number")
_QUERY_TEXT = ("text", "query", "title", "question", "desc", "description")
_DOCUMENT_ID = ("corpus-id", "docid", "docno", "document_id", "pid")
_GRADE = ("score", "relevance", "rel", "label", "grade")
_TOPIC_COLUMNS = WantedColumns(
    _QUERY_TEXT, [("id", "text")], "a topic needs an id and a text", _QUERY_ID
)
_QRELS_COLUMNS = WantedColumns(
    _DOCUMENT_ID,
    [("qid", "docid", "score"), ("qid", "iteration", "docid", "score")],
    "a judgement is a query id, a document id and a grade",
    (*_QUERY_ID, *_DOCUMENT_ID),
)
_SEARCHED = (*_QUERY_TEXT, "search term", "keyword", "top queries", "استعلام", "عبارت")
_COUNT = ("count", "searches", "frequency", "hits", "total", "n", "عدد", "العدد", "تعداد")
_LOG_COLUMNS = WantedColumns(_SEARCHED, (), "name the queries' column `query`")
_TREC_QRELS_LINE = re.compile(r"\s*\S+[ \t]+\S+[ \t]+\S+[ \t]+-?\d+\s*")


def read_topics(
    path: Path, encoding: str | None = None, field: str | None = None
) -> dict[str, str]:
    topics: dict[str, str] = {}
    with open_input(path, encoding) as source:
        for record in _topic_records(source, format_of(path, source)):
            try:
                identifier = as_id(*_field(record, _QUERY_ID))
                text = as_text(*_field(record, [field] if field else _QUERY_TEXT))
                if problem := damage_in(text):
                    raise BadRecordError(problem)
                if identifier in topics:
                    raise BadRecordError(f"the query id {identifier!r} is used twice")
            except BadRecordError as problem:
                raise source.error(str(problem), record.line) from None
            topics[identifier] = text
    if not topics:
        raise WaznError(f"{path} holds no queries")
    return topics


def read_query_log(path: Path) -> Counter[str]:
    """Count each query's searches. A line has a query, and perhaps a count in a second column.

    A table may name those columns, and any other file is read as topics.
    """
    searches = Counter[str]()
    with open_input(path, None) as source:
        for record in _log_records(source, format_of(path, source), path):
            try:
                name, query = find_field(record.fields, _COUNT), _field(record, _SEARCHED)
                count = as_count(as_text(record.fields[name], name)) if name else 1
                searches[" ".join(as_text(*query).split())] += count
            except BadRecordError as problem:
                raise source.error(str(problem), record.line) from None
    del searches[""]
    if not searches:
        raise WaznError(f"{path} holds no queries")
    return searches


def _log_records(source: Input, form: str, path: Path) -> Iterable[Record]:
    if form not in ("text", "markdown", "tsv", "csv") and path.suffix != ".log":
        return _topic_records(source, form)
    lines = [line.strip() for line in first_lines(source) if line.strip()]
    for cells in (re.split("[\t,;]", line) for line in lines[:HEADER_WITHIN]):
        if cells[1:] and find_field(cells, _COUNT):
            return tabular_records(source, "csv" if form == "csv" else "tsv", _LOG_COLUMNS)
    for separator in "\t,;":
        counts = [cells[1] for line in lines if (cells := _cells(line, separator))[1:]]
        among = len(counts) if separator == "\t" else len(lines)
        if 2 * sum(count.strip()[:1].isdecimal() for count in counts) > among:
            break
    else:
        if form == "csv" or any("\t" in line for line in lines):
            return _topic_records(source, form)
        separator = "\t"
    rows = (_cells(line.strip(), separator) for line in source.lines())
    return (Record(source.line, {"query": a, "count": ",".join(b) or "1"}) for a, *b in rows)


def _cells(line: str, separator: str) -> list[str]:
    is_typed = separator not in line or (separator == "\t" and not line.endswith('"'))
    # In a line that no spreadsheet wrote, quotes mark a phrase.
    return line.split(separator) if is_typed else next(csv.reader([line], delimiter=separator))


def read_qrels(path: Path, encoding: str | None = None) -> Qrels:
    qrels: Qrels = {}
    with open_input(path, encoding) as source:
        for record in _qrels_records(source, format_of(path, source)):
            try:
                grades = qrels.setdefault(as_id(*_field(record, _QUERY_ID)), {})
                document, grade = as_id(*_field(record, _DOCUMENT_ID)), _grade(record)
                if grades.setdefault(document, grade) != grade:
                    raise BadRecordError(f"{document!r} already has another grade for this query")
            except BadRecordError as problem:
                raise source.error(str(problem), record.line) from None
    if not qrels:
        raise WaznError(f"{path} holds no judgements")
    return qrels


def _topic_records(source: Input, form: str) -> Iterable[Record]:
    if form == "trec":
        return trec_topics(source)
    if form not in (*TABULAR, "text", "markdown"):
        raise WaznError(
            f"{source.name} is {FORMATS[form].title}; give queries as text, a table or topics"
        )
    if form in TABULAR or "\t" in source.text_head():
        return tabular_records(source, form if form in TABULAR else "tsv", _TOPIC_COLUMNS)
    lines = (line.strip() for line in source.lines())
    return (Record(source.line, {"id": source.line, "text": line}) for line in lines if line)


def _qrels_records(source: Input, form: str) -> Iterator[Record]:
    if form in ("text", "trec", "tsv"):
        lines = [line for line in source.text_head().splitlines()[:20] if line.strip()]
        if (
            not any("\t" in line for line in lines)
            and not any(";" in line or "," in line for line in lines[:1])
        ) or (lines and _TREC_QRELS_LINE.fullmatch(lines[0]) and lines[0].count("\t") != 2):
            rows = ((source.line, line.split()) for line in source.lines())
            return table_records(source, rows, _QRELS_COLUMNS)
    return tabular_records(source, form if form in TABULAR else "tsv", _QRELS_COLUMNS)


def _field(record: Record, names: Sequence[str]) -> tuple[Any, str]:
    if record.problem:
        raise BadRecordError(record.problem)
    name = find_field(record.fields, names)
    if name is None:
        raise BadRecordError(f"no {names[0]!r} field among {', '.join(map(repr, record.fields))}")
    return record.fields[name], name


def _grade(record: Record) -> int:
    text = as_text(*_field(record, _GRADE))
    try:
        grade = float(text.replace(",", "."))
    except ValueError:
        grade = math.nan
    if not grade.is_integer() or abs(grade) > 1000:
        raise BadRecordError(f"the grade {text[:20]!r} is not a whole number up to 1,000")
    return int(grade)
