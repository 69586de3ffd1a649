"""All that `make reproduce-all` runs, beside the last release."""

import numpy as np
import yaml

from benchmarks.releases import RELEASE, both_versions, run_variants
from digitrec.report.tables import Table
from digitrec.runner.config.loading import character_configs


def run() -> Table:
    rows = []
    with both_versions() as folders:
        for config in character_configs():
            old, new = (yaml.safe_load((one / "configs" / f"{config}.yaml").read_bytes()) for one in folders)
            shared = [name for name in new["variants"] if name in old["variants"]]
            (before, right_before), (now, right_now) = (run_variants(folder, config, shared) for folder in folders)
            changes = np.subtract(right_now, right_before)
            largest = np.abs(changes).argmax()
            change = f"{changes[largest]:+.2f} ({shared[largest]})" if changes.any() else "none"
            rows.append([config, len(shared), before, now, before / now, change])
            print(*rows[-1], flush=True)
    variants, before, now = (sum(row[column] for row in rows) for column in (1, 2, 3))
    rows.append(["All", variants, before, now, before / now, ""])
    note = (
        "Each config runs once, with the variants that both versions have, and writes its report. "
        "Both start with an empty cache, and compile their kernels on the way. "
        "A variant has its own version's settings; CHANGELOG.md names those that have changed."
    )
    columns = ["Config", "Variants", f"{RELEASE} (s)", "Now (s)", "Faster by", "Largest change in % correct"]
    return Table("replication", "The whole replication, beside the last release", columns, rows, note)
