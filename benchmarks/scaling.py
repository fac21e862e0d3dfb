"""Start-up, memory, growth with the data, and a sweep under joblib."""

import tempfile
from pathlib import Path

from timing import command, epochs


def main(folder: Path) -> None:
    print(f"demur --help: {min(command('--help')[0] for _ in range(5)):.2f} s")
    times = []
    for size in 5000, 50_000:
        run = folder / str(size)
        sizes = f"data.size={size}", f"data.val={size // 10}"
        _, megabytes = command(
            "train", "data=mnist", *sizes, "recipe.epochs=4", f"hydra.run.dir={run}"
        )
        times.append(min(seconds for seconds, _ in epochs(run)))
        print(f"{size:,} images: {times[-1]:.2f} s an epoch, peak {megabytes:.0f} MB")
    print(f"ten times the images: {times[1] / times[0]:.1f} times the time")

    sweep = "train", "-m", "seed=1,2,3,4", "logger=csv"
    alone, _ = command(*sweep, f"hydra.sweep.dir={folder / 'sequence'}")
    together, _ = command(*sweep, "launcher=joblib", f"hydra.sweep.dir={folder / 'joblib'}")
    print(
        f"four members: {alone:.0f} s in sequence, {together:.0f} s under joblib,",
        f"{alone / together:.2f} times",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
