"""Fails if an installed program has less than 90% of the first one's speed."""

import json
import subprocess
import sys

# The programs take turns, and each one's best rate counts: it is the least disturbed.
best = dict.fromkeys(sys.argv[1:], 0.0)
for _ in range(12):
    for program in best:
        bench = [program, "bench", "prc-100x125", "--kernel=auto", "--seconds=0.4", "--json", "--quiet"]
        best[program] = max(best[program], json.loads(subprocess.check_output(bench))[0]["best"])
checkout, *installed = best.values()
print("MLUPS:", best)
sys.exit(min(installed) < 0.9 * checkout)
