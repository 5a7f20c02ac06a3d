"""How long `rmareport init` takes on some files, as a whole process, with its trial.

python benchmarks/init_speed.py FILE...
"""

import subprocess
import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

ROUNDS = 3
TARGET_SECONDS = 30


def seconds(files):
    with TemporaryDirectory() as folder:
        began = time.perf_counter()
        command = [sys.executable, "-m", "rmareport", "init", folder, *files]
        subprocess.run(command, check=True, stdin=subprocess.DEVNULL, capture_output=True)
        return time.perf_counter() - began


if __name__ == "__main__":
    times = sorted(seconds(sys.argv[1:]) for _ in range(ROUNDS))
    verdict = "met" if median(times) < TARGET_SECONDS else "missed"
    print(f"init: {median(times):.1f} s ({times[0]:.1f} to {times[-1]:.1f}), against {TARGET_SECONDS} s: {verdict}")
