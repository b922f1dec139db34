"""The maximum-entropy objective, compiled."""

import numpy as np

from wazn.compiled import compiled
from wazn.learning.arrays import Floats, Ints


@compiled
def loss_and_gradient(
    word_starts: Ints, features: Ints, feature_starts: Ints, words: Ints, weights: Floats
) -> tuple[float, Floats, int]:
    """Return the negative log likelihood, its gradient, and how many words are told wrong."""
    size = len(word_starts) - 1
    loss, wrong = 0.0, 0
    gradient, scores = np.zeros(len(weights)), np.empty(size)
    for word in range(size):
        active = features[word_starts[word] : word_starts[word + 1]]
        scores[:] = 0.0
        for feature in active:
            for at in range(feature_starts[feature], feature_starts[feature + 1]):
                scores[words[at]] += weights[at]
        best = scores.argmax()
        wrong += best != word
        margin = scores[word] - scores[best]
        scores[:] = np.exp(scores - scores[best])
        total = scores.sum()
        loss += np.log(total) - margin
        scores[word] -= total
        for feature in active:
            for at in range(feature_starts[feature], feature_starts[feature + 1]):
                gradient[at] += scores[words[at]] / total
    return loss, gradient, wrong
