"""Django with PostgreSQL. The model has a SearchVectorField named `words`."""

import json
import os
from collections.abc import Iterable
from http.client import HTTPException
from urllib.parse import urlencode
from urllib.request import urlopen

from django.contrib.postgres.search import SearchQuery
from django.db.models import Model


def search(model: type[Model], text: str, section: str) -> Iterable[Model]:
    sidecar = os.environ.get("WAZN_URL", "http://127.0.0.1:8000")
    asked = urlencode({"q": text, "match": "all", "placeholder": "%s"})
    try:
        with urlopen(f"{sidecar}/api/expand?{asked}", timeout=1) as answer:
            expanded = json.load(answer)
    except (OSError, HTTPException):  # The sidecar is down or slow, so search as before.
        return model.objects.filter(words=SearchQuery(text, config="simple"), section=section)[:10]
    return model.objects.raw(
        f"SELECT a.* FROM {model._meta.db_table} a JOIN ({expanded['sql']}) hits ON hits.id = a.id"
        " WHERE a.section = %s ORDER BY hits.score DESC LIMIT 10",
        [*expanded["params"], section],
    )
