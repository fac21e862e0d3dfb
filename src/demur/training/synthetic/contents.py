"""What people put in a field, and what the network should then say."""

from demur.fields import text
from demur.training.synthetic.chance import Chance

# Characters that only the writing has, and the network's symbol for each. A closing dash is _.
CROSS, STAR, TICK, FAR = "✗", "*", "✓", "\t"
_SYMBOLS = str.maketrans({CROSS: text.CROSS, TICK: text.TICK, FAR: text.GAP, " ": None})

# Letters that cannot pass for a digit, a cross or a tick. A hand's o, l, S or Z is the digit.
_CLEAR_LETTERS = "ACEFHKMNPRTUWYacdefghkmnprtuwy"
_PRINTED_LETTERS = _CLEAR_LETTERS + "BDGJLQSZbjqsz"
_UNITS = ("g", "g", "g", "kg", "mg", "cm", "ml", "mm", "k", "m", "th", "am", "pm", "h", "lb", "L")
_WORDS = "N/A", "NA", "nil", "none", "no", "yes", "ok", "VOID", "?", "#", "=", "total"


def said(written: str) -> str:
    """The network's symbols for characters that all have one.

    >>> said("✗1 250")
    '*1250'
    """
    return written.translate(_SYMBOLS)


def digits(chance: Chance, count: int) -> str:
    chosen = chance.choices("0123456789", (14, 16, 11, 9, 10, 10, 9, 10, 9, 10), k=max(count, 1))
    if count > 2 and chance.of(0.16):  # round amounts
        zeros = chance.randint(2, min(count - 1, 4))
        chosen[-zeros:] = "0" * zeros
    elif count > 1 and chance.of(0.08):
        place = chance.randrange(1, count)
        chosen[place] = chosen[place - 1]
    return "".join(chosen)


def number(chance: Chance, length: int, marks: float = 1) -> tuple[str, str]:
    """About `length` characters as they are written, and their symbols."""
    # Marks come more often than in life, since they are the hardest thing to learn to see.
    marked = length > 1 and chance.of(marks * (0.52 if length > 2 else 0.28))
    count = max(2, length - chance.of(0.3)) if marked else length
    parts = list(digits(chance, count))
    if marked:
        point = count - min(chance.choice((1, 1, 2, 2, 3)), count - (not chance.of(0.03)))
        parts.insert(point, chance.choice("...,,"))
        for place in range(point - 3, 0, -3) if chance.of(0.45) else ():
            parts.insert(place, chance.choice(".,., "))
    elif count > 3 and chance.of(0.12 * marks):
        parts.insert(count - chance.choice((2, 3, 3, 3)), " ")
    written = "-" * chance.of(0.05 * marks) + "".join(parts)
    written += "." * chance.of(0.07 * marks)
    symbols = said(written)
    if written[-1] != "." and chance.of(0.05 * marks):
        written += chance.choice(("._", ",_", "_", "=", "=", ",=", "-", "#", "€"))
    if written[0].isdigit() and chance.of(0.04 * marks):
        written = chance.choice("$$€£#=") + written
    return written, symbols


def padded(chance: Chance, length: int) -> tuple[str, str]:
    """A number with crosses or stars in the places that it does not need."""
    filler = CROSS if chance.of(0.8) else STAR
    unused = chance.randint(1, min(length, 4))
    if unused == length > 1 and chance.of(0.7):
        unused -= 1
    value = digits(chance, length - unused) if unused < length else ""
    after = chance.randint(1, unused) if chance.of(0.18) else 0
    written = filler * (unused - after) + value + filler * after
    return written, said(written)


def marked(chance: Chance, length: int) -> tuple[str, str]:
    """A date, a time, a ratio, a limit: digits among marks that a plain number lacks."""

    def run(most: int) -> str:
        return digits(chance, chance.randint(max(1, min(most, 4) - 1), max(1, min(most, 4))))

    half = (length - 1) / 2
    match chance.choices(range(9), (9 * (length > 4), 4.5, 3, 1.7, 2.3, 2.5, 1.3, 1.2, 3))[0]:
        case 0:
            year = 4 if length > 8 or (length > 6 and chance.of(0.3)) else 2
            parts = [digits(chance, 2 if chance.of((length - year - 2) / 4) else 1) for _ in "dm"]
            parts.insert(0 if chance.of(0.15) else 2, digits(chance, year))
            written = chance.choice("////--..").join(parts)
        case 1:
            written = run(round(half + 0.1)) + "/" + run(int(half))
        case 2:
            written = run(min(2, length - 2)) + ":" + digits(chance, 1 + (length > 2))
            written += (":" + digits(chance, 2)) * (length > 7 and chance.of(0.5))
        case 3:
            written = run(round(half + 0.1)) + chance.choice("--+") + run(int(half))
        case 4:
            inner = number(chance, max(1, length - 1), 0.5)[1]
            written = chance.choices(("({})", "({}", "{})"), (8, 1, 1.5))[0].format(inner)
        case 5:
            written = chance.choice("<><>+") + number(chance, max(1, length - 1), 0.5)[1]
        case 6:
            written = number(chance, max(1, length - 1), 0.5)[1] + chance.choice("%%%+/")
        case 7 if length < 4:
            written = chance.choice("--+/%")
        case _:
            written = run(length - 1) + text.RAISED + digits(chance, 2)
    return written, said(written)


def apart(chance: Chance, length: int) -> tuple[str, str]:
    """Two numbers, too far from each other to be one."""
    first, second = (digits(chance, chance.randint(1, max(1, (length - 2) // 2))) for _ in "ab")
    return first + FAR + second, f"{first} {second}"


def ticked(chance: Chance, length: int) -> tuple[str, str]:
    written = chance.choice((TICK, TICK, TICK, CROSS, CROSS))
    if length > 2 and chance.of(0.4):
        written = digits(chance, length - 1) + TICK
    return written, said(written)


def non_number(chance: Chance, length: int, printed: bool) -> str:
    """A word, or a number spoiled by one letter or a unit."""
    letters = _PRINTED_LETTERS if printed else _CLEAR_LETTERS
    value = digits(chance, length - 1)
    match chance.choices(range(4), (5, 8, 5, 1))[0]:
        case 0:
            # In a long word one plain letter would do, and the reader would never learn the rest.
            word = chance.choices(_PRINTED_LETTERS + "iloOI" * 4, k=chance.randint(1, length))
            word = list(chance.choice((str.upper, str.lower, str.capitalize, str))("".join(word)))
            word[chance.randrange(len(word))] = chance.choice(letters.replace("g", ""))
            return "".join(word)
        case 1:
            value = value[: length - 1]
            place = chance.choice((0, len(value), chance.randint(0, len(value))))
            # Only its place on the line tells a g from a 9.
            letter = chance.choice(letters if value else letters.replace("g", ""))
            return value[:place] + letter + value[place:]
        case 2:
            return value + " " * chance.of(0.3) + chance.choice(_UNITS)
        case _:
            return chance.choice(_WORDS)
