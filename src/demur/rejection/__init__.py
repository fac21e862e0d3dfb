"""Scores to a decision: criteria, fusion, curves and the guarantee."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.rejection.answers import Answers, AnswerThresholds
    from demur.rejection.base import Criterion, Method, Verdict
    from demur.rejection.budgets import AverageError, ErrorBudget
    from demur.rejection.certificate import Threshold
    from demur.rejection.combination import (
        Average,
        BayesFusion,
        GeneralisedCommittee,
        Product,
        Stacking,
    )
    from demur.rejection.criteria import (
        Entropy,
        FirstRank,
        FisherRatio,
        HammingDistance,
        MaxLogit,
        MaxProbability,
        RelativeDistance,
        SoleClaim,
        TopTwoMargin,
    )
    from demur.rejection.curves import Curve
    from demur.rejection.fusion import HardVote, MeanScores, MutualInformation, SoftVote
    from demur.rejection.learned import AreaSearch, RankWeights, SvmMargin, TemperedProbability
    from demur.rejection.pooling import LogPool, LogPoolOfViews
    from demur.rejection.rejector import Decision, Rejector
    from demur.rejection.scores import Scores
    from demur.rejection.squinting import MeanOfViews, SquintVote
    from demur.rejection.thresholds import Costs, RejectionRate
    from demur.rejection.transformation import Agreement, LinearCombination, TransformedRank
    from demur.rejection.two_stage import TopTwoRule, TwoStage
    from demur.rejection.two_thresholds import TunedClaim
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Agreement",
    "AnswerThresholds",
    "Answers",
    "AreaSearch",
    "Average",
    "AverageError",
    "BayesFusion",
    "Costs",
    "Criterion",
    "Curve",
    "Decision",
    "Entropy",
    "ErrorBudget",
    "FirstRank",
    "FisherRatio",
    "GeneralisedCommittee",
    "HammingDistance",
    "HardVote",
    "LinearCombination",
    "LogPool",
    "LogPoolOfViews",
    "MaxLogit",
    "MaxProbability",
    "MeanOfViews",
    "MeanScores",
    "Method",
    "MutualInformation",
    "Product",
    "RankWeights",
    "RejectionRate",
    "Rejector",
    "RelativeDistance",
    "Scores",
    "SoftVote",
    "SoleClaim",
    "SquintVote",
    "Stacking",
    "SvmMargin",
    "TemperedProbability",
    "Threshold",
    "TopTwoMargin",
    "TopTwoRule",
    "TransformedRank",
    "TunedClaim",
    "TwoStage",
    "Verdict",
]
