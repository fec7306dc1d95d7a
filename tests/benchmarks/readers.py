import tempfile
from collections import Counter
from pathlib import Path

from tests.benchmarks.figures import show
from tests.benchmarks.parallel import in_parallel
from tests.layouts import outcome


def _outcome(seed):
    with tempfile.TemporaryDirectory() as folder:
        return outcome(seed, Path(folder))


def random_layouts():
    """500 files, half of them rough: with other columns, stray arrays or currents on every lead."""
    counts = Counter(in_parallel(_outcome, range(12000, 12500)))
    misread, clean = counts[True, "misread"] + counts[False, "misread"], counts[True, "right"] / 250
    show("misread", misread, "none", misread == 0)
    show("clean ones read", clean, "at least 0.95", clean >= 0.95)
    show("rough ones read", counts[False, "right"] / 250)
