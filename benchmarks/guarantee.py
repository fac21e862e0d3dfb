"""Coverage against MAPIE's Learn-then-Test, on simulated data whose true risk is known."""

import warnings

import numpy as np
import torch
from mapie.risk_control import BinaryClassificationController

from demur.rejection import ErrorBudget

TRIALS = 100
GRID = np.linspace(0, 1, 10_001)


def chance_of_error(confidence: np.ndarray) -> np.ndarray:
    return 0.5 * (1 - confidence) ** 24 + 0.0005  # 2% in all, nearly all of it among the unsure


def mapie(confidence: np.ndarray, wrong: np.ndarray, budget: float, points: int) -> float:
    """Precision, where "positive" is "right", is the reliability among the accepted."""
    controller = BinaryClassificationController(
        lambda x: np.c_[1 - x, x],
        "precision",
        1 - budget,
        0.95,
        "recall",
        np.arange(points) / points,
    )
    controller.calibrate(confidence[:, None], (~wrong).astype(int))
    return float(np.min(controller.valid_predict_params, initial=np.inf))


def main() -> None:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    print("samples, budget, method: mean coverage, share certified, share that broke the budget")
    for samples, budget in (1000, 0.01), (5000, 0.01), (20_000, 0.002):
        thresholds = {"demur": [], "MAPIE, default": [], "MAPIE, coarse grid": []}
        for _ in range(TRIALS):
            confidence = rng.random(samples)
            wrong = rng.random(samples) < chance_of_error(confidence)
            # With no guide, demur sets a tenth of these samples aside, so it has no more data.
            ours = ErrorBudget(budget).choose(torch.tensor(confidence), torch.tensor(wrong))
            thresholds["demur"].append(ours.value)
            thresholds["MAPIE, default"].append(mapie(confidence, wrong, budget, 100))
            thresholds["MAPIE, coarse grid"].append(mapie(confidence, wrong, budget, 20))
        for name, values in thresholds.items():
            found = [value for value in values if value < 1]
            broken = sum(chance_of_error(GRID[value <= GRID]).mean() > budget for value in found)
            coverage = np.mean(1 - np.clip(values, 0, 1))
            print(
                f"{samples}, {budget}, {name}: {coverage:.1%},",
                *(f"{n / TRIALS:.0%}" for n in (len(found), broken)),
            )


if __name__ == "__main__":
    main()
