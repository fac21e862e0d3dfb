"""The speed and memory of `demur predict`: predicting.py RECOGNIZER FOLDER_OF_SCANS"""

import sys
import tempfile
from itertools import cycle
from pathlib import Path

from timing import command


def main(recognizer: str, scans: Path) -> None:
    files = sorted(scans.resolve().rglob("*.png"))
    start_up, _ = command("predict", recognizer, files[0])
    print(f"start-up: {start_up:.1f} s")
    for count in 10_000, 100_000:
        with tempfile.TemporaryDirectory() as folder:
            for index, file in zip(range(count), cycle(files)):
                Path(folder, f"{index:06}.png").symlink_to(file)
            seconds, megabytes = command("predict", recognizer, folder)
        print(
            f"{count:,} files: {count / (seconds - start_up):.0f} a second, peak {megabytes:.0f} MB"
        )


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
