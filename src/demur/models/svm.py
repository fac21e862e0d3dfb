"""An RBF support vector machine with probabilities, one of Yin's members.

libsvm trains it. Scoring repeats its arithmetic on tensors, which batch and store plainly.
"""

from dataclasses import dataclass
from typing import Any

import torch
import torch.nn.functional as F
from scipy import sparse
from torch import Tensor

from demur.errors import DemurError
from demur.models.base import FeatureClassifier, squared_distances
from demur.rejection.criteria.linear_svm import has_libsvm
from demur.rejection.scores import Scores
from demur.storage.storable import unfitted


@dataclass
class Svm(FeatureClassifier):
    """The features are cut to `components` principal components of total variance 1."""

    components: int = 100
    cost: float = 10.0
    gamma: float = 0.7
    mean: Tensor = unfitted()
    projection: Tensor = unfitted()  # [feature, component]
    support: Tensor = unfitted()  # [vector, component]
    coefficients: Tensor = unfitted()  # [vector, pair of classes]
    sigmoids: Tensor = unfitted()  # [libsvm's rho, A and B, pair]
    pairs: Tensor = unfitted()  # [first and second class, pair]

    def __post_init__(self) -> None:
        if min(self.components, self.cost, self.gamma) <= 0:
            raise DemurError("model.components, model.cost and model.gamma must be above 0.")

    def fit_vectors(
        self, vectors: Tensor, labels: Tensor, classes: int, generator: torch.Generator
    ) -> None:
        variances, axes = torch.linalg.eigh(vectors.double().T.cov())
        spread = variances[-self.components :].sum().sqrt().clamp(min=1e-9)
        self.mean = vectors.mean(0)
        self.projection = (axes[:, -self.components :] / spread).float()
        points, seed = self.project(vectors), generator.initial_seed()
        if has_libsvm():
            self.adopt(self.train_libsvm(points, labels, seed), points)
        else:
            from demur.models.svm_pairs import fit_pairs

            fitted = fit_pairs(points.double().numpy(), labels.numpy(), self.cost, self.gamma, seed)
            self.support, self.coefficients, self.sigmoids, self.pairs = map(torch.tensor, fitted)

    def project(self, vectors: Tensor) -> Tensor:
        return (vectors - self.mean) @ self.projection

    def train_libsvm(self, points: Tensor, labels: Tensor, seed: int) -> Any:
        from libsvm.svm import libsvm
        from libsvm.svmutil import svm_train

        if hasattr(libsvm, "srand"):  # Its probabilities are fitted on folds drawn by C's rand().
            libsvm.srand(seed % 2**31 + 1)
        options = f"-q -b 1 -t 2 -m 400 -c {self.cost} -g {self.gamma}"
        return svm_train(labels.numpy(), sparse.csr_matrix(points.double().numpy()), options)

    def adopt(self, model: Any, points: Tensor) -> None:
        order = torch.tensor(model.get_labels())  # as libsvm first met them
        first, second = torch.triu_indices(len(order), len(order), 1)
        owner = torch.arange(len(order)).repeat_interleave(torch.tensor(model.nSV[: len(order)]))
        # A vector has a coefficient against each class but its own.
        packed = torch.tensor(model.get_sv_coef())
        self.coefficients = packed[:, second - 1] * (owner[:, None] == first)
        self.coefficients += packed[:, first] * (owner[:, None] == second)
        self.support = points[torch.tensor(model.get_sv_indices()) - 1]
        fitted = model.rho, model.probA, model.probB
        self.sigmoids = torch.tensor([values[: len(first)] for values in fitted])
        self.pairs = torch.stack([order[first], order[second]])

    def score_vectors(self, vectors: Tensor) -> Scores:
        kernel = torch.exp(-self.gamma * squared_distances(self.project(vectors), self.support))
        rho, slope, offset = self.sigmoids.double()
        decisions = (kernel @ self.coefficients).double() - rho
        wins = torch.sigmoid(-(slope * decisions + offset)).clamp(1e-7, 1 - 1e-7)
        return Scores(self._couple(wins).float()[None], "probabilities")

    def _couple(self, wins: Tensor) -> Tensor:
        """Class probabilities from pairwise ones, by the second method of Wu, Lin and Weng."""
        (first, second), classes = self.pairs, int(self.pairs.max()) + 1
        r = wins.new_zeros(len(wins), classes, classes)
        r[:, first, second], r[:, second, first] = wins, 1 - wins
        quadratic = r.square().sum(1).diag_embed() - r * r.mT
        # Minimise p'Qp subject to sum(p) = 1.
        system = F.pad(quadratic, (0, 1, 0, 1), value=1.0)
        system[:, -1, -1] = 0
        total = torch.eye(classes + 1, dtype=wins.dtype)[-1:].T.expand(len(wins), -1, -1)
        return torch.linalg.solve(system, total)[:, :-1, 0].clamp(min=1e-12)
