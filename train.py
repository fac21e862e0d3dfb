"""Train a recogniser or run a sweep: the same as `demur train`."""

import sys

from demur.cli import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
