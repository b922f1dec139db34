"""The files that set Solr up for a model."""

import json
from xml.etree import ElementTree

from wazn.analyzer.levels import LEVELS
from wazn.analyzer.model import Model
from wazn.engines.solr.schema import Files, add_levels, plain_parameters
from wazn.query.weights import default_weights


def exported_files(model: Model, route: str, max_bytes: int) -> Files:
    schema = ElementTree.Element("schema")
    files = add_levels(schema, model, route, LEVELS, ["text"], max_bytes)
    ElementTree.indent(schema)
    parts = "".join(ElementTree.tostring(part, "unicode") for part in schema)
    parameters = plain_parameters(default_weights(model.lang), route)
    query = {"params": parameters | {"expandMacros": "false", "q": "QUERY"}}
    return files | {
        "wazn-schema.xml": parts.encode(),
        "query.json": json.dumps(query, indent=2).encode(),
    }
