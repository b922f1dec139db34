"""Running the examples for hybrid search, with a dense model that needs no download."""

import runpy

import numpy as np
from conftest import ROOT

import wazn

TEXTS = ["ارتفعت أسعار النفط", "هطلت الأمطار على الرياض", "افتتحت المكتبة أبوابها", "؟"]
ONLY_LEXICAL = {"سعر": 0, "مطر": 1, "الامطاز": 1, "والمكتبات": 2}


def embed(texts):
    """It knows one synonym. Any other query is about as near to every passage that has words."""
    places = {**{text: n for n, text in enumerate(TEXTS)}, "البترول": 0}
    vague = [1, 0.99, 0.98, 0]
    return np.array([np.eye(4)[places[t]] if t in places else vague for t in texts], np.float32)


def check_recipe(store, model, **names):
    recipe = runpy.run_path(ROOT / f"examples/hybrid/with_{store}.py")["hybrid_search"]
    search = recipe(TEXTS, embed, wazn.SparseEncoder(model), **names)
    assert search("البترول", 1) == [0]
    # The dense half gives all these one vector, so only wazn can tell them apart.
    for query, wanted in ONLY_LEXICAL.items():
        assert search(query, 1) == [wanted]
    assert len(search("")) == len(search("'; --")) == len(TEXTS)
