"""How much each promise accepts and how well it is kept, where the true error is known.

python benchmarks/guarantee.py [draws] [shapes] [guides] [mapie]
`draws` needs $DEMUR_DATA/answers.csv.
"""

import sys
import warnings

import numpy as np

from demur.data.downloads import data_root
from demur.guarantee.graded import Graded
from demur.rejection import AverageError, ErrorBudget
from demur.tables.answer_tables import read_answers

TRIALS = 2000
FEWER_TRIALS = 500
GRID = np.linspace(0, 1, 10_001)
# The chance of an error as confidence falls from 1 to 0, for a budget of 5%.
SHAPES = {
    "rising": lambda confidence: 0.01 + 0.3 * (1 - confidence) ** 3,
    "rising slowly": lambda confidence: 0.02 + 0.08 * (1 - confidence),
    "flat, just over": lambda confidence: 0.0501 + 0 * confidence,
    "falling": lambda confidence: 0.04 + 0.022 * confidence,
}


def show(name: str, budget: float, outcomes: list[tuple[float, float]]) -> None:
    """`outcomes` holds each trial's true coverage and error, both 0 for a refusal."""
    coverage, error = np.array(outcomes).T
    print(
        f"{name:44} refused {np.mean(coverage == 0):6.1%}  accepted {coverage.mean():6.1%}  "
        f"mean error {error.mean():.3%} +- {error.std() / len(error) ** 0.5:.3%}  "
        f"over the budget {np.mean(error > budget):5.1%}"
    )


def outcome(confidence: np.ndarray, risk: np.ndarray, threshold: float) -> tuple[float, float]:
    accepted = confidence >= threshold
    return accepted.mean(), risk[accepted].mean() if accepted.any() else 0.0


def draws(samples: int = 1000, budget: float = 0.01) -> None:
    """Calibration sets drawn from a real reader's answers, and judged on all of those."""
    (population,) = read_answers(data_root() / "answers.csv").values()
    confidence, wrong, rng = population.confidence, population.wrong, np.random.default_rng(0)

    def draw() -> Graded:
        rows = rng.integers(len(wrong), size=samples)
        return Graded(confidence[rows], wrong[rows])

    print(f"{TRIALS:,} draws of {samples:,} from {len(wrong):,} answers, for {budget:.0%}")
    for name, choose in {
        "95% confidence": lambda: ErrorBudget(budget).set_on(draw()),
        "95% confidence, with as many val samples": lambda: ErrorBudget(budget).set_on(
            draw(), draw()
        ),
        "on average": lambda: AverageError(budget).set_on(draw()),
    }.items():
        show(name, budget, [outcome(confidence, wrong, choose().value) for _ in range(TRIALS)])
    oracle = (outcome(confidence, wrong, value) for value in np.unique(confidence))
    show("oracle", budget, [next(one for one in oracle if one[1] <= budget)])


def shapes(samples: int = 500, budget: float = 0.05) -> None:
    rng = np.random.default_rng(0)
    print(f"{TRIALS:,} simulated sets of {samples:,}, for {budget:.0%}")
    for shape, risk_at in SHAPES.items():
        for ties, confidence in ("", GRID), (", ties", np.floor(GRID * 7.999)):
            risk = risk_at(GRID)
            for name, goal in ("95%", ErrorBudget(budget)), ("on average", AverageError(budget)):
                outcomes = []
                for _ in range(TRIALS):
                    rows = rng.integers(len(GRID), size=samples)
                    graded = Graded(confidence[rows], rng.random(samples) < risk[rows])
                    outcomes.append(outcome(confidence, risk, goal.set_on(graded).value))
                show(f"{shape}{ties}: {name}", budget, outcomes)


def guides() -> None:
    """What labelled validation samples, as many as the calibration ones, do for a reader."""
    rng = np.random.default_rng(0)
    print(f"{FEWER_TRIALS} simulated sets, without and with validation samples")

    def draw(samples: int, risk: np.ndarray) -> Graded:
        rows = rng.integers(len(GRID), size=samples)
        return Graded(GRID[rows], rng.random(samples) < risk[rows])

    # `floor` is the error of even the surest answers, as from wrong labels.
    for error, floor, samples, budget in (
        (0.0025, 0.0003, 10_000, 0.001),
        (0.07, 0.006, 1500, 0.02),
        (0.2, 0.003, 2000, 0.02),
    ):
        risk, goal = floor + 0.6 * (1 - GRID) ** (0.6 / (error - floor) - 1), ErrorBudget(budget)
        for name, size in ("without", 0), ("with", samples):
            found = (
                goal.set_on(draw(samples, risk), draw(size, risk)) for _ in range(FEWER_TRIALS)
            )
            outcomes = [outcome(GRID, risk, threshold.value) for threshold in found]
            show(f"{error:.2%} wrong, {samples:,} for {budget:.1%}: {name}", budget, outcomes)


def chance_of_error(confidence: np.ndarray) -> np.ndarray:
    return 0.5 * (1 - confidence) ** 24 + 0.0005  # 2% in all, nearly all of it among the unsure


def mapie_threshold(confidence: np.ndarray, wrong: np.ndarray, budget: float, points: int) -> float:
    """Precision, where "positive" is "right", is the reliability among the accepted."""
    from mapie.risk_control import BinaryClassificationController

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


def mapie() -> None:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    print(f"Against MAPIE, on {FEWER_TRIALS} simulated sets")
    for samples, budget in (1000, 0.01), (5000, 0.01), (20_000, 0.002):
        thresholds = {"demur": [], "MAPIE, 100 thresholds": [], "MAPIE, 20 thresholds": []}
        for _ in range(FEWER_TRIALS):
            confidence = rng.random(samples)
            wrong = rng.random(samples) < chance_of_error(confidence)
            thresholds["demur"].append(ErrorBudget(budget).set_on(Graded(confidence, wrong)).value)
            for points in 100, 20:
                found = mapie_threshold(confidence, wrong, budget, points)
                thresholds[f"MAPIE, {points} thresholds"].append(found)
        for name, values in thresholds.items():
            outcomes = [outcome(GRID, chance_of_error(GRID), value) for value in values]
            show(f"{samples:,} for {budget:.1%}: {name}", budget, outcomes)


if __name__ == "__main__":
    parts = {"draws": draws, "shapes": shapes, "guides": guides, "mapie": mapie}
    for part in sys.argv[1:] or parts:
        parts[part]()
