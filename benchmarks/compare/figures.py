"""Measurements, kept as one JSON file for each size of catalogue."""

import datetime as dt
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from portal.core.db.locks import file_lock

REAL = "real"

Figure = dict[str, Any]
# By a path such as "queries/click-250k/pycsw".
Figures = dict[str, Figure]


def percentile(values: Sequence[float], percent: int) -> float:
    """By nearest rank, so it is always a time that was measured."""
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]


def spread(seconds: Sequence[float]) -> Figure:
    times = [round(each * 1000, 2) for each in seconds]
    ranks = {"p50": percentile(times, 50), "p95": percentile(times, 95)} if times else {}
    return {**ranks, "samples": len(times), "times": times}


def keep(folder: Path, size: str, name: str, figure: Figure) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    file, draft = folder / f"{size}.json", folder / f"{size}.new"
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    with file_lock(folder / "lock"):
        figures = json.loads(file.read_text()) if file.exists() else {}
        figures[name] = figure | {"at": now, "load_average": round(os.getloadavg()[0], 2)}
        draft.write_text(json.dumps(figures, indent=1))
        draft.replace(file)


def read_all(folder: Path) -> dict[str, Figures]:
    """From the smallest synthetic catalogue to the largest, and then the real one."""
    files = sorted(folder.glob("*.json"), key=lambda f: math.inf if f.stem == REAL else int(f.stem))
    return {file.stem: json.loads(file.read_text()) for file in files}
