"""An output folder, read back."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from digitrec.claims.judgement import METRICS_VERSION
from digitrec.runner.provenance import RUN_VERSION
from digitrec.support.errors import InputError


@dataclass(frozen=True)
class Finished:
    folder: Path
    metrics: dict[str, Any]
    record: dict[str, Any]  # run.json

    @classmethod
    def read(cls, folder: Path) -> "Finished":
        try:
            metrics, record = (json.loads((folder / f"{name}.json").read_bytes()) for name in ("metrics", "run"))
            newer = metrics["version"] > METRICS_VERSION or record["version"] > RUN_VERSION
            whole = newer or metrics["variants"].keys() == record["variants"].keys()
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            newer, whole = False, False
        if newer:
            raise InputError(f"{folder} was written by a newer digitrec. Upgrade to read it.")
        if not whole:
            raise InputError(
                f"{folder} is not a finished run: it needs the metrics.json and run.json of `digitrec run`."
            )
        return cls(folder, metrics, record)

    def predictions(self, variant: str) -> list[dict[str, str]] | None:
        """None where they were not kept, as in git."""
        path = self.folder / variant / "predictions.csv"
        if not path.is_file():
            return None
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            rows = list(csv.DictReader(file))
        whole = len(rows) == self.metrics["variants"][variant]["samples"] and {"index", "label", "predicted"} <= {
            *rows[0]
        }
        return rows if whole else None
