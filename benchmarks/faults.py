"""The long fault run. It fails unless every reading and every result comes out right.

python -m benchmarks.faults [COUNT [SEED]]      200 faults by default, in about 10 minutes
"""

import sys
import time

from benchmarks.speed.bench import fresh_platform
from tests.support.fault_run import fault_run


def main(count: int = 200, seed: int = 0) -> None:
    start = time.monotonic()

    def say(text: str) -> None:
        print(f"{time.monotonic() - start:5.0f} s  {text}", flush=True)

    with fresh_platform() as platform:
        struck, outcomes = fault_run(platform, platform.folder, count, seed, say)
    say(", ".join(f"{fault} {times}" for fault, times in sorted(struck.items())))
    for found in outcomes:
        say(
            f"{len(found['numbers'])} readings and {found['blocks']} waveforms, each once; "
            f"{found['hours']:.3f} h, {found['cycles']} cycles, damage "
            f"{found['damage'][0]['damage']:.3g} and {len(found['alerts'])} alerts, as undisturbed"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
