"""Django with PostgreSQL. The model has a SearchVectorField named `words`.

Attach with your own query: wazn attach articles ... --old-query django-query.sql --where ...
"""

import json
import os
from http.client import HTTPException
from urllib.parse import urlencode
from urllib.request import urlopen

from django.contrib.postgres.search import SearchQuery
from django.db import connections
from django.db.models import FloatField, Model, QuerySet
from django.db.models.expressions import RawSQL


def search(model: type[Model], text: str, section: str, *order: str) -> QuerySet:
    """The hits come in the given order, or else in the model's own, or else by their score."""
    rows = model.objects.filter(section=section)
    rows = rows.order_by(*order) if order else rows
    sidecar = os.environ.get("WAZN_URL", "http://127.0.0.1:8000")
    asked = urlencode({"q": text, "placeholder": "%s"})
    try:
        with urlopen(f"{sidecar}/api/expand?{asked}", timeout=1) as answer:
            expanded = json.load(answer)
    except (OSError, HTTPException):  # The sidecar is down or slow, so search as before.
        return rows.filter(words=SearchQuery(text, config="simple"))[:10]
    if rows.ordered:
        ids = RawSQL(f"SELECT id FROM ({expanded['sql']}) hits", expanded["params"])
        return rows.filter(pk__in=ids)[:10]
    with connections[rows.db].cursor() as cursor:
        cursor.execute(expanded["sql"], expanded["params"])
        scores = dict(cursor.fetchall())
    by_id = json.dumps({str(key): float(score) for key, score in scores.items()})
    score = RawSQL("CAST(CAST(%s AS jsonb) ->> CAST(id AS text) AS float8)", [by_id], FloatField())
    return rows.filter(pk__in=scores).order_by(score.desc())[:10]
