"""Measures each figure of docs/performance.md beside its baseline, on simulated data.

python -m benchmarks.speed              all of them: about 45 minutes, on an idle computer
python -m benchmarks.speed batches ...  those that are named
"""

import sys
from importlib import import_module

_FIGURES = [
    "batches",
    "singles",
    "waveforms",
    "trend",
    "history",
    "machines",
    "campus",
    "status",
    "alerts",
    "overload",
    "memory",
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(_FIGURES):
        sys.exit(f"{', '.join(sorted(unknown))}: choose from {', '.join(_FIGURES)}")
    for name in sys.argv[1:] or _FIGURES:
        figure = import_module(f"benchmarks.speed.{name}")
        print(f"\n{name}: {figure.__doc__.splitlines()[0]}", flush=True)
        for line in figure.measure():
            print(f"  {line}", flush=True)
