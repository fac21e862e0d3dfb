"""Arguments that were released under other names, or in another order."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

_Callable = TypeVar("_Callable", bound=Callable[..., Any])


def formerly(*order: str, **keywords: str) -> Callable[[_Callable], _Callable]:
    """Let a function or a constructor take arguments by their released names, or in that order."""

    def decorate(target: Any) -> Any:
        if isinstance(target, type):
            target.__init__ = decorate(target.__init__)  # type: ignore[misc]
            return target

        @functools.wraps(target)
        def renaming(*arguments: Any, **named: Any) -> Any:
            named |= {new: named.pop(old) for old, new in keywords.items() if old in named}
            if order:
                named |= zip(order, arguments[1:], strict=False)
            return target(*(arguments[:1] if order else arguments), **named)

        vars(renaming)["formerly"] = order, keywords
        return renaming

    return decorate
