"""What a field is allowed to say: a regular expression, and a check digit."""

import re
from dataclasses import dataclass
from itertools import islice, product

from demur.errors import DemurError, require_choice
from demur.fields.text import digits_of
from demur.storage.storable import Storable


def passes_luhn(digits: str) -> bool:
    """The check digit of payment cards and many account numbers.

    >>> passes_luhn("79927398713"), passes_luhn("79927398710")
    (True, False)
    """
    doubled = (sum(divmod(2 * int(digit), 10)) for digit in digits[-2::-2])
    return (sum(map(int, digits[::-2])) + sum(doubled)) % 10 == 0


CHECKS = {"luhn": passes_luhn}
_PATIENCE = 0.2  # CPU seconds for one text. An ordinary match takes a microsecond.


@dataclass(frozen=True)
class Pattern(Storable):
    r"""In `expression` a point and a comma are one mark, as they are in a field.

    >>> [Pattern(r"\d+,\d\d").allows(text) for text in ("12.50", "1250")]
    [True, False]
    """

    expression: str | None = None
    check_digit: str | None = None

    def __post_init__(self) -> None:
        if self.check_digit is not None:
            require_choice("The check digit", self.check_digit, list(CHECKS))
        try:
            re.compile(self.expression or "")
        except (re.error, OverflowError, RecursionError, TypeError) as error:
            raise DemurError(
                f"The pattern {self.expression} is not a regular expression: {error}."
            ) from None

    def allows(self, text: str) -> bool:
        if self.check_digit and not CHECKS[self.check_digit](digits_of(text)):
            return False
        if not self.expression:
            return True
        # The standard library takes minutes to find that (\d+)+\.\d\d does not match 28 digits.
        import regex

        spellings = product(*(".," if symbol == "." else symbol for symbol in text))
        try:
            return any(
                regex.fullmatch(self.expression, "".join(one), timeout=_PATIENCE)
                for one in islice(spellings, 64)
            )
        except TimeoutError:
            return False

    def __str__(self) -> str:
        parts = [f"the pattern {self.expression}"] if self.expression else []
        parts += [f"the check digit {self.check_digit}"] if self.check_digit else []
        return " and ".join(parts) or "no pattern"
