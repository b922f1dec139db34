"""Morphology-aware search for Arabic and Persian. Only the names listed here are public.

Each is imported when first used, so that a search does not wait for the learners to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"
_NAMES_BY_MODULE = {
    "analyzer.inspection": "Morpheme inspect",
    "analyzer.model": "Model Token",
    "engines.server": "OnServer Server",
    "export.sparse.encoder": "SparseEncoder SparseVector",
    "errors": "WaznError",
    "eval.audit": "audit",
    "eval.morphology": "evaluate_morphology",
    "eval.results": "Case Evaluation Gain",
    "eval.retrieval": "evaluate",
    "eval.tuning": "Tuning tune",
    "expansion.related": "Related related",
    "adoption.adopting": "adopt remove switch",
    "attachment.attaching": "attach",
    "builder.building": "LearnOptions learn",
    "builder.counting": "count",
    "indexer.index": "add delete index relearn",
    "indexer.info": "info",
    "query.plan": "Clause Phrase Plan Word",
    "query.planner": "expand",
    "readers.options": "ReadOptions",
    "search.highlights": "Highlight",
    "search.hits": "Hit Results",
    "search.index": "Index load_model",
    "web.app": "web_app",
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

if TYPE_CHECKING:
    from wazn.adoption.adopting import adopt as adopt, remove as remove, switch as switch
    from wazn.analyzer.inspection import Morpheme as Morpheme, inspect as inspect
    from wazn.analyzer.model import Model as Model, Token as Token
    from wazn.attachment.attaching import attach as attach
    from wazn.builder.building import LearnOptions as LearnOptions, learn as learn
    from wazn.builder.counting import count as count
    from wazn.engines.server import OnServer as OnServer, Server as Server
    from wazn.errors import WaznError as WaznError
    from wazn.eval.audit import audit as audit
    from wazn.eval.morphology import evaluate_morphology as evaluate_morphology
    from wazn.eval.results import Case as Case, Evaluation as Evaluation, Gain as Gain
    from wazn.eval.retrieval import evaluate as evaluate
    from wazn.eval.tuning import Tuning as Tuning, tune as tune
    from wazn.expansion.related import Related as Related, related as related
    from wazn.export.sparse.encoder import (
        SparseEncoder as SparseEncoder,
        SparseVector as SparseVector,
    )
    from wazn.indexer.index import add as add, delete as delete, index as index, relearn as relearn
    from wazn.indexer.info import info as info
    from wazn.query.plan import Clause as Clause, Phrase as Phrase, Plan as Plan, Word as Word
    from wazn.query.planner import expand as expand
    from wazn.readers.options import ReadOptions as ReadOptions
    from wazn.search.highlights import Highlight as Highlight
    from wazn.search.hits import Hit as Hit, Results as Results
    from wazn.search.index import Index as Index, load_model as load_model
    from wazn.web.app import web_app as web_app
else:
    __all__ = sorted(_HOMES)  # noqa: PLE0605

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'wazn' has no attribute {name!r}")
        found = globals()[name] = getattr(import_module(f"wazn.{_HOMES[name]}"), name)
        return found

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
