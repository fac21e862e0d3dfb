"""Table 5.9 to N = 27, and the time to find each of the ten codebooks."""

from functools import partial

from timing import seconds

from demur.models.codebook_search import find_codebook
from demur.reproduction.codebook_tables import CODES, exhaustive_sizes
from demur.reproduction.page import published


def main() -> None:
    table = next(iter(published()["codebooks"]["tables"].values()))
    for length in range(7, 29, 2):
        printed = dict(zip(table["columns"], table["rows"][f"N = {length}"], strict=True))
        found, took = exhaustive_sizes(length), seconds(partial(exhaustive_sizes, length))
        same = all(found[name] == size for name, size in printed.items() if size)
        verdict = "as printed" if same else f"but the thesis has {printed}"
        print(f"N = {length}: {list(found.values())}, {verdict}, {took:.2f} s")
    for number, parameters in CODES.items():
        print(f"ECOC-{number}: {seconds(partial(find_codebook, *parameters)):.2f} s")


if __name__ == "__main__":
    main()
