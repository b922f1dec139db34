"""Morphology-aware search for Arabic and Persian. Only the names listed here are public."""

from wazn.analyzer.inventory import Morpheme, inspect
from wazn.analyzer.model import Model, Token
from wazn.errors import WaznError
from wazn.eval.cases import Case
from wazn.eval.engines import OnServer
from wazn.eval.morphology import evaluate_morphology
from wazn.eval.retrieval import Evaluation, Gain, evaluate
from wazn.eval.tuning import Tuning, tune
from wazn.expansion.plan import Clause, Phrase, Plan, Word, expand
from wazn.expansion.related import Related, related
from wazn.indexer.builder import LearnOptions, learn
from wazn.indexer.counting import count
from wazn.indexer.hits import Highlight, Hit, Results
from wazn.indexer.index import Index, load_model
from wazn.indexer.info import info
from wazn.indexer.lucene.index import PyseriniIndex
from wazn.indexer.readers.documents import ReadOptions
from wazn.indexer.remote.index import RemoteIndex
from wazn.indexer.remote.server import Server
from wazn.indexer.upkeep import add, delete, index, relearn

__version__ = "0.1.0"
__all__ = [
    "Case",
    "Clause",
    "Evaluation",
    "Gain",
    "Highlight",
    "Hit",
    "Index",
    "LearnOptions",
    "Model",
    "Morpheme",
    "OnServer",
    "Phrase",
    "Plan",
    "PyseriniIndex",
    "ReadOptions",
    "Related",
    "RemoteIndex",
    "Results",
    "Server",
    "Token",
    "Tuning",
    "WaznError",
    "Word",
    "add",
    "count",
    "delete",
    "evaluate",
    "evaluate_morphology",
    "expand",
    "index",
    "info",
    "inspect",
    "learn",
    "load_model",
    "related",
    "relearn",
    "tune",
]
