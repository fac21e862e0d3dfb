"""Scores to a decision: criteria, fusion, curves and the guarantee."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.guarantee.answers import Answers, AnswerThresholds
    from demur.guarantee.budgets import AverageError, ErrorBudget
    from demur.guarantee.certificate import Threshold
    from demur.guarantee.thresholds import Costs, RejectionRate
    from demur.rejection.base import Criterion, Method, Verdict
    from demur.rejection.criteria.learned import (
        AreaSearch,
        RankWeights,
        SvmMargin,
        TemperedProbability,
    )
    from demur.rejection.criteria.plain import (
        Energy,
        Entropy,
        FirstRank,
        FisherRatio,
        HammingDistance,
        MaxLogit,
        MaxProbability,
        RelativeDistance,
        SoleClaim,
        Supplied,
        TopTwoMargin,
    )
    from demur.rejection.criteria.two_thresholds import TunedClaim
    from demur.rejection.curves import Curve
    from demur.rejection.fusion.combination import (
        Average,
        BayesFusion,
        GeneralisedCommittee,
        Product,
        Stacking,
    )
    from demur.rejection.fusion.pooling import LogPool, LogPoolOfViews
    from demur.rejection.fusion.squinting import MeanOfViews, SquintVote
    from demur.rejection.fusion.transformation import Agreement, LinearCombination, TransformedRank
    from demur.rejection.fusion.two_stage import TopTwoRule, TwoStage
    from demur.rejection.fusion.voting import HardVote, MeanScores, MutualInformation, SoftVote
    from demur.rejection.rejector import Decision, Rejector
    from demur.rejection.scores import Scores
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
    "Energy",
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
    "Supplied",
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
