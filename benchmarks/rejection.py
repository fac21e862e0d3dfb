"""The cost of criteria, committees and curves: rejection.py SWEEP, for a sweep of 7 on MNIST."""

import sys
from pathlib import Path

import torch
from timing import seconds
from training import settings_for

from demur.evaluation.comparison import Protocol, compare
from demur.evaluation.inputs.sources import read_committee
from demur.evaluation.reporting.report import Report
from demur.rejection import Curve
from demur.training import RejectionCurve
from demur.training.callbacks.rejection import TrackRejection


def main(sweep: Path) -> None:
    committee = read_committee([sweep])
    scores, labels = committee.runs[0].splits["val"]
    (tracking,) = (one for one in settings_for().callbacks if isinstance(one, TrackRejection))

    def every_criterion() -> None:
        for criterion in tracking.criteria.values():
            metric = RejectionCurve(criterion, scores.kind)
            metric.update(scores.values[0], labels)
            metric.curve()

    print(
        f"every criterion on {len(labels):,} samples: {seconds(every_criterion, 5):.3f} s an epoch"
    )
    count = len(compare(committee, Protocol(resamples=0)).results)
    whole = seconds(lambda: Report(compare(committee, Protocol())).html())
    print(
        f"{count} methods, {len(committee.runs)} members, with intervals and report: {whole:.1f} s"
    )

    times = []
    for samples in 100_000, 1_000_000, 10_000_000:
        confidence, wrong = torch.rand(samples, dtype=torch.float64), torch.rand(samples) < 0.01
        times.append(seconds(lambda: Curve.of(confidence, wrong).aurc, 5))  # noqa: B023
        growth = f", {times[-1] / times[-2]:.1f} times the last" if len(times) > 1 else ""
        print(f"a curve over {samples:,} samples: {times[-1]:.3f} s{growth}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
