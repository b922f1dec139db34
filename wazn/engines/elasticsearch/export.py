"""The files that set Elasticsearch or OpenSearch up for a model."""

import json

from wazn.analyzer.model import Model
from wazn.engines.elasticsearch.mappings import index_body
from wazn.engines.elasticsearch.shapes import Shape
from wazn.engines.elasticsearch.templates import plain_query, search_template
from wazn.engines.lucene.analysis import keyword_normalizer
from wazn.query.weights import default_weights


def exported_files(model: Model, route: str, max_bytes: int) -> dict[str, bytes]:
    weights = default_weights(model.lang)
    query = {"query": plain_query("QUERY", weights, route, Shape.texts)}
    return {
        "index.json": json.dumps(index_body(model, route, max_bytes), ensure_ascii=False).encode(),
        "query.json": json.dumps(query).encode(),
        "template.json": json.dumps(search_template(weights, route, Shape.texts)).encode(),
        "normalizer.json": json.dumps({"analysis": keyword_normalizer(model)}).encode(),
    }
