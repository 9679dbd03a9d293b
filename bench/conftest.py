"""Collects the timings of one run, and reports their ratios at its end."""

import os

# One thread, and OpenBLAS's own choice of kernels. Both must be set before NumPy loads.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[_name] = "1"
for _name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(_name, None)

from pathlib import Path  # noqa: E402

import pytest  # noqa: E402

import report  # noqa: E402

FIGURES = {}


@pytest.fixture
def figures():
    """Measured values by key, for the report."""
    return FIGURES


@pytest.fixture
def timed(benchmark):
    """Times `work`, which does `count` things, and keeps the median seconds for each."""

    def run(key, work, count=1, rounds=None):
        result = benchmark(work) if rounds is None else benchmark.pedantic(work, rounds=rounds)
        FIGURES[key] = benchmark.stats.stats.median / count
        return result

    return run


def pytest_terminal_summary(terminalreporter, config):
    folder = Path(config.rootpath, "build")
    folder.mkdir(exist_ok=True)
    text = report.write(FIGURES, folder)
    terminalreporter.section("ratios")
    terminalreporter.write_line(text)
