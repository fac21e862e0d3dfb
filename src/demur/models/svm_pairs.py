"""What libsvm's `-b 1` fits, from scikit-learn, for systems where libsvm's package is missing.

scikit-learn is giving up its own access to libsvm's sigmoids, so they are fitted here.
"""

from itertools import combinations

import numpy as np
from scipy import optimize, special
from sklearn.svm import SVC

_FOLDS = 5


def fit_pairs(
    points: np.ndarray, labels: np.ndarray, cost: float, gamma: float, seed: int
) -> tuple[np.ndarray, ...]:
    """An RBF machine and a sigmoid for each pair of classes, as the fields of `Svm` hold them."""
    pairs, random = list(combinations(np.unique(labels), 2)), np.random.default_rng(seed)
    svm = SVC(C=cost, gamma=gamma, cache_size=400)
    machines, sigmoids = [], []
    for first, second in pairs:
        members = random.permutation(np.flatnonzero((labels == first) | (labels == second)))
        rows, is_first = points[members], labels[members] == first
        slope, offset = _sigmoid(_held_out_decisions(svm, rows, is_first), is_first)
        svm.fit(rows, is_first)
        machines.append((members[svm.support_], svm.dual_coef_[0]))
        sigmoids.append((-svm.intercept_[0], slope, offset))
    support = np.unique(np.concatenate([vectors for vectors, _ in machines]))
    coefficients = np.zeros((len(support), len(pairs)))
    for pair, (vectors, values) in enumerate(machines):
        coefficients[np.searchsorted(support, vectors), pair] = values
    fitted = points[support], coefficients, np.transpose(sigmoids)
    return *(np.ascontiguousarray(one, np.float32) for one in fitted), np.transpose(pairs).copy()


def _held_out_decisions(svm: SVC, rows: np.ndarray, positive: np.ndarray) -> np.ndarray:
    decisions = np.empty(len(rows))
    for fold in range(min(_FOLDS, len(rows))):
        held = np.arange(len(rows)) % _FOLDS == fold
        if len(left := np.unique(positive[~held])) == 1:
            decisions[held] = 1 if left[0] else -1
        else:
            decisions[held] = svm.fit(rows[~held], positive[~held]).decision_function(rows[held])
    return decisions


def _sigmoid(decisions: np.ndarray, positive: np.ndarray) -> np.ndarray:
    """Platt's A and B in 1 / (1 + exp(A f + B)). His soft targets keep them finite."""
    count, others = positive.sum(), (~positive).sum()
    targets = np.where(positive, (count + 1) / (count + 2), 1 / (others + 2))
    inputs = np.stack([decisions, np.ones_like(decisions)], 1)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        exponents = inputs @ weights
        total = np.logaddexp(0, exponents) - (1 - targets) * exponents
        return total.sum(), (targets - special.expit(-exponents)) @ inputs

    return optimize.minimize(loss, np.zeros(2), jac=True).x
