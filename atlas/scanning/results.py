"""What a store keeps of a census."""

import numpy as np

from atlas.census.result import QUANTITIES, Census
from atlas.store.receipt import Results

# The arrays with one whole number for each point.
LABELS = [name for name, q in QUANTITIES.items() if not q.dimensions and q.dtype != "float64"]


def results_of(census: Census, labels_only: bool) -> Results:
    points = len(census.arrays["region"])
    return Results(
        labels_of(census) if labels_only else census.arrays,
        sorted(census.regions.items()),
        tallies_of(census) | {"points": points, "evaluated": points},
        census.errors,
    )


def labels_of(census: Census) -> dict[str, np.ndarray]:
    return {name: array for name, array in census.arrays.items() if name in LABELS}


def tallies_of(census: Census) -> dict[str, int]:
    return {"searched": census.searched, "audited": census.audited, "repaired": census.repaired}
