"""Fails if an installed program has less than 90% of the first one's speed."""

import json
import subprocess
import sys

FEWEST_TURNS, MOST_TURNS = 12, 60

# The programs take turns, and each one's best rate counts: it is the least disturbed. A busy spell can outlast
# a few turns, so they go on while one lags. No number of turns lifts a program that really is slower.
best = dict.fromkeys(sys.argv[1:], 0.0)
for turn in range(1, MOST_TURNS + 1):
    for program in best:
        bench = [program, "bench", "prc-100x125", "--kernel=auto", "--seconds=0.4", "--json", "--quiet"]
        best[program] = max(best[program], json.loads(subprocess.check_output(bench))[0]["best"])
    checkout, *installed = best.values()
    lags = min(installed) < 0.9 * checkout
    if turn >= FEWEST_TURNS and not lags:
        break
print("MLUPS:", best)
sys.exit(lags)
