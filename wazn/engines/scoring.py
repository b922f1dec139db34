"""Scoring a plan in numpy, for the engines that have no query language to translate it into."""

from abc import ABC, abstractmethod

import numpy as np

from wazn.query.plan import Clause, Group, Phrase, Plan, exclusions_of, groups_of, least_of


class PlanScorer(ABC):
    """A subclass scores a term and a phrase in each of its `size` documents."""

    size: int

    @abstractmethod
    def term(self, clause: Clause) -> np.ndarray: ...

    @abstractmethod
    def phrase(self, phrase: Phrase) -> np.ndarray: ...

    def scores(self, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
        """Return whether each document matches, and its score."""
        matched = np.array([*map(self._group, groups_of(plan))] or [np.zeros(self.size)])
        is_found = np.count_nonzero(matched, axis=0) >= least_of(plan.match, len(matched))
        for group in exclusions_of(plan):
            is_found &= self._group(group) == 0
        return is_found, matched.sum(axis=0) + self._group(Group(plan.optional(), []))

    def _group(self, group: Group) -> np.ndarray:
        terms = sum((one.weight * self.term(one) for one in group.clauses), np.zeros(self.size))
        return sum(map(self.phrase, group.phrases), terms)
