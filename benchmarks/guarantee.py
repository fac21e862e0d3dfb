"""How much each promise accepts and how well it is kept, where the true error is known.

python benchmarks/guarantee.py [draws] [shapes] [guides] [mapie] [advice] [pages]
`draws` needs $DEMUR_DATA/answers.csv.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np

from demur.data.downloads import data_root
from demur.guarantee.certificate import Remedy, Threshold
from demur.guarantee.graded import Graded
from demur.guarantee.thresholds import make_goal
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
WAYS: dict[str, Callable[[Remedy], bool]] = {
    "looser budget": lambda remedy: "budget of" in remedy.text,
    "more labels": lambda remedy: "doubled" in remedy.settings,
    "more labels, ignoring --doubled": lambda remedy: "doubled" in remedy.settings,
}
MOST_LABELS = 50_000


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


def followed(
    way: str, samples: int, risk: np.ndarray, rng: np.random.Generator, **goal: object
) -> Threshold:
    """Take the same way out of every refusal, until there is a threshold or no such advice."""
    rows, wrong = np.empty(0, int), np.empty(0, bool)
    while True:
        more = rng.integers(len(GRID), size=samples - len(rows))
        rows, wrong = np.append(rows, more), np.append(wrong, rng.random(len(more)) < risk[more])
        threshold = make_goal(**goal).set_on(Graded(GRID[rows], wrong))
        settings = next((one.settings for one in threshold.remedies if WAYS[way](one)), None)
        if "more" in way:
            samples = threshold.samples_needed or 0
        if settings is None or samples > MOST_LABELS:
            return threshold
        if "ignoring" not in way:
            goal |= settings


def advice(budget: float = 0.01) -> None:
    """A promise is false if the true error is above the budget that it ends up stating."""
    print(f"{TRIALS:,} users who ask for {budget:.0%}, and follow the advice of each refusal")
    risks = {f"{rate:.2%} wrong": rate + 0 * GRID for rate in (0.0101, 0.012, 0.0151, 0.005)}
    risks["rising from 0.8%"] = 0.008 + 0.03 * (1 - GRID) ** 2
    for name, risk in risks.items():
        for samples in 200, 400, 1000:
            cells = []
            for way in WAYS:
                rng = np.random.default_rng(0)
                found = [followed(way, samples, risk, rng, max_error=budget) for _ in range(TRIALS)]
                errors = np.array([outcome(GRID, risk, one.value)[1] for one in found])
                false = np.mean(errors > [one.max_error for one in found])
                cells.append(f"{way}: set {np.mean(errors > 0):.1%}, false {false:.1%}")
            print(f"{name}, {samples:,} labels first:", "; ".join(cells), flush=True)


def clustered(pages: int, fields: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Confidences and errors [page, field]. One page in ten is poor, which the reader half sees."""
    is_poor = rng.random((pages, 1)) < 0.1
    confidence = rng.random((pages, fields)) ** np.where(is_poor, 1.5, 1)
    risk = (0.001 + 0.1 * (1 - confidence) ** 8) * np.where(is_poor, 9, 0.5)
    return confidence, rng.random((pages, fields)) < risk


def pages() -> None:
    rng = np.random.default_rng(0)
    print(f"{FEWER_TRIALS} simulated sets of whole pages, whose errors cluster")
    for count, fields, budget, per_form in (
        *((count, 2000 // count, 0.01, False) for count in (20, 100, 500)),
        *((count, 8, 0.05, per_form) for count in (300, 1000) for per_form in (False, True)),
    ):
        new = clustered(1_000_000 // fields, fields, rng)
        of_fields, of_forms = (new[0].ravel(), new[1].ravel()), (new[0].min(1), new[1].any(1))
        names = np.array([f"{n}#field={key}" for n in range(count) for key in range(fields)])
        values = [
            ErrorBudget(budget, per_form=per_form).set_on(Graded(*drawn, names=names)).value
            for drawn in (map(np.ravel, clustered(count, fields, rng)) for _ in range(FEWER_TRIALS))
        ]
        name = f"{count} pages of {fields}, {budget:.0%} per {'form' if per_form else 'field'}"
        show(name, budget, [outcome(*(of_forms if fields == 8 else of_fields), x) for x in values])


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
    parts |= {"advice": advice, "pages": pages}
    for part in sys.argv[1:] or parts:
        parts[part]()
