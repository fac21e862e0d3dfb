"""A linear SVM by libsvm: its own package, or on macOS the copy inside scikit-learn."""

from importlib.util import find_spec

import numpy as np
from scipy import sparse

from demur.errors import DemurError

_TOLERANCE = 0.01


def has_libsvm() -> bool:
    """Whether libsvm's own package is installed. If not, scikit-learn is."""
    if not (find_spec("libsvm") or find_spec("sklearn")):
        raise DemurError("An SVM needs libsvm-official or scikit-learn. Install either with pip.")
    return find_spec("libsvm") is not None


def separate(positive: np.ndarray, negative: np.ndarray, cost: float, weight: float) -> np.ndarray:
    """The normal of the plane between two sets of rows. A positive row costs `weight` x `cost`."""
    rows = np.concatenate([positive, negative])
    signs = np.repeat([1.0, -1.0], [len(positive), len(negative)])
    if not has_libsvm():
        from sklearn.svm import SVC

        svm = SVC(
            kernel="linear", C=cost, class_weight={1: weight}, tol=_TOLERANCE, shrinking=False
        )
        return svm.fit(rows, signs).coef_[0].copy()
    from libsvm.svmutil import svm_train

    options = f"-q -t 0 -h 0 -e {_TOLERANCE} -c {cost} -w1 {weight}"
    model = svm_train(signs, sparse.csr_matrix(rows), options)
    return np.array(model.get_sv_coef())[:, 0] @ rows[np.array(model.get_sv_indices()) - 1]
