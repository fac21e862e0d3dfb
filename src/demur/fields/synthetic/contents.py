"""What people put in a field, and what the right answer then is."""

from demur.fields.synthetic.chance import Chance

# Letters that cannot pass for a digit. A hand's o, l, S or Z is taken as the digit.
CLEAR_LETTERS = "ACEFHKMNPRTUVWXYacdefhkmnprtuvwx"
_PRINTED_LETTERS = CLEAR_LETTERS + "BDGJLQSZbgjqsyz"
_UNITS = "kg", "cm", "ml", "mm", "mg", "k", "m", "%", "th", "am", "pm", "C", "h", "x"
_WORDS = (
    "N/A",
    "NA",
    "nil",
    "none",
    "no",
    "yes",
    "X",
    "x",
    "ok",
    "VOID",
    "?",
    "+",
    "_",
    "#",
    "=",
    "total",
)


def number(chance: Chance, length: int) -> tuple[str, str]:
    """About `length` characters as they are written, and the text that they stand for."""
    # Marks come more often than in life, since they are the hardest thing to learn to see.
    marked = length > 1 and chance.of(0.58 if length > 2 else 0.35)
    count = max(2, length - chance.of(0.3)) if marked else length
    digits = chance.choices("0123456789", (15, 16, 10, 9, 10, 10, 9, 10, 9, 9), k=count)
    if count > 2 and chance.of(0.2):  # round amounts
        digits[-2:] = "00"
    elif count > 1 and chance.of(0.08):
        place = chance.randrange(1, count)
        digits[place] = digits[place - 1]
    mark = "." if chance.of(0.62) else ","
    if marked:
        point = count - min(chance.choice((1, 1, 2, 2, 3)), count - (not chance.of(0.03)))
        digits.insert(point, mark)
        if point > 3 and chance.of(0.4):
            digits.insert(point - 3, chance.choice(".,"))
    elif count > 4 and chance.of(0.08):
        digits.insert(count - chance.randint(2, 4), " ")
    written = "-" * chance.of(0.07) + "".join(digits)
    text = written.replace(",", ".").replace(" ", "")
    if chance.of(0.06):
        written += chance.choice((".", ".", "._", ",_", "_", "=", ",=", "-", "#", "€"))
    if chance.of(0.04) and text[0].isdigit():
        written = chance.choice("$$€£#=") + written
    return written, text


def non_number(chance: Chance, length: int, printed: bool) -> str:
    """A word, or a number spoiled by one character."""
    letters = _PRINTED_LETTERS if printed else CLEAR_LETTERS
    digits = chance.choices("0123456789", k=max(1, length - 1))
    match chance.choices(range(5), (5, 11, 2, 1.5, 1))[0]:
        case 0:
            # In a long word one plain letter would do, and the reader would never learn the rest.
            word = chance.choices(_PRINTED_LETTERS + "iloOI" * 4, k=chance.randint(1, length))
            word[chance.randrange(len(word))] = chance.choice(letters)
            case = chance.choice((str.upper, str.lower, str.capitalize, str))
            return case("".join(word))
        case 1:
            digits = digits[: length - 1]
            place = chance.choice((0, len(digits), chance.randint(0, len(digits))))
            digits.insert(place, chance.choice(letters))
        case 2:
            digits.append(chance.choice(_UNITS))
        case 3 if len(digits) > 1:
            digits.insert(chance.randint(1, len(digits) - 1), chance.choice("-+:-"))
        case _:
            return chance.choice(_WORDS)
    return "".join(digits)
