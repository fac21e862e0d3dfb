"""The methods' short names in plain words, for the report."""

import inspect
from typing import Any

_CRITERIA = {
    "frm": "the best class's score (first rank measurement)",
    "ftrm": "the best score's lead over the second (first two ranks measurement)",
    "ldam": "the best score's distance from the rest (linear discriminant analysis measurement)",
    "svmm": "a support vector machine that has learned to tell right answers from wrong",
    "aucm": "a learned mix of the top two scores (area under the curve measurement)",
    "aucm_all": "a learned mix of all the ranked scores",
    "abstention": "what the network itself has learned about when to answer",
    "energy": "the log of the sum of the exponentials of the logits",
    "mahalanobis": "how near the last hidden layer lies to a class's training digits",
    "mc_dropout": "the answer's mean probability when hidden units are dropped at random",
    "entropy": "how little the probabilities are spread over the classes",
    "hamming": "how few bits of the output differ from the class's code word",
    "max_logit": "the largest logit",
    "msp": "the largest softmax probability",
    "msp_t": "the largest softmax probability, after temperature scaling",
    "r1": "the best score, rescaled to a probability",
    "r2": "the lead over the second, after rescaling to probabilities",
    "r3": "the mean of the best score and its lead, after rescaling to probabilities",
    "relative_distance": "how much nearer the nearest class is than the second",
    "sole_claim": "how clearly one class alone claims the image",
}
_RULES = {
    "average": "the mean of the members' rescaled outputs",
    "bayes": "the members' answers, weighed by their confusion matrices",
    "dempster": "the product of the members' outputs (Dempster's rule)",
    "generalised": "a weighted sum of the members, by how their errors correlate",
    "hard": "the number of members that vote for the answer",
    "mutual_information": "how little the members disagree",
    "pool": "the lead in the members' mean log probability",
    "pool_views": "the lead in the mean log probability over members and distorted views",
    "stacking": "a small network that has learned from all the members' outputs",
    "two_stage": "a rule on two members' top two classes, then their weighted sum",
    "squint_confidence": "votes of distorted views, weighted by confidence",
    "squint_plurality": "the most votes among distorted views",
    "squint_unanimity": "whether all distorted views agree",
    "yin_or": "the least sure member, if all agree",
    "yin_and": "the surest member, if all agree",
    "yin_voting": "the median member, if all agree",
    "yin_average": "the mean of the members' confidences",
    "yin_ce": "a weighted sum of the members' confidences, fitted by cross-entropy",
    "yin_mce": "a weighted sum of the members' confidences, fitted by classification error",
    "yin_mse": "a weighted sum of the members' confidences, fitted by squared error",
    **{f"rule{number}": "a rule on two members' top two classes" for number in range(1, 5)},
}
# Rules that take a criterion, as in soft_ftrm.
_PREFIXES = {
    "mean": "the members' mean scores, rated by",
    "soft": "the members' votes, each weighted by",
    "s1": "votes with specialists for each class (first kind), weighted by",
    "s2": "votes with specialists for each class (second kind), weighted by",
    "views": "the mean scores over distorted views, rated by",
}


def describe(name: str, method: Any = None) -> str:
    """What a method takes for confidence. One from another package is told by its docstring.

    >>> describe("soft_max_logit")
    "the members' votes, each weighted by the largest logit"
    """
    if name in _CRITERIA or name in _RULES:
        return (_CRITERIA | _RULES)[name]
    prefix, _, rest = name.partition("_")
    if prefix == "member":
        return "one member alone, by ftrm"
    criterion = getattr(method, "criterion", method)
    if prefix in _PREFIXES:
        return f"{_PREFIXES[prefix]} {describe(rest, criterion)}"
    return (inspect.getdoc(criterion) or "").partition("\n")[0].rstrip(".")
