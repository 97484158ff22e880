"""Run every measurement, print the tables, and save them for the appendix on speed."""

import itertools
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numba
import numpy as np

from tgdlib import Counts, fit, fit_many, likelihood, simulate, tgd
from tgdlib._types import Floats, Integers

from . import rivals

ROOT = Path(__file__).parent.parent
GRID = list(itertools.product([0.3, 0.45, 0.6, 0.75], [-0.7, -0.3, 0, 0.3, 0.7], [100, 300, 1000]))
ROUNDS = 5
MISS = 1e-3  # of log-likelihood: far more than an optimiser's stopping error
Job = Callable[[], object]


def timed(*jobs: Job, rounds: int = ROUNDS) -> list[float]:
    """Return each job's median seconds. Jobs take turns, so a busy spell slows them alike."""
    seconds: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, times in zip(jobs, seconds, strict=True):
            start = time.perf_counter()
            job()
            times.append(time.perf_counter() - start)
    return list(map(statistics.median, seconds))


def on_threads(threads: int, job: Job) -> None:
    """Run a job on so many threads."""
    numba.set_num_threads(threads)
    job()


def peak_megabytes(job: Job) -> float:
    """Return the most memory that a job holds at once, NumPy's and numba's arrays included."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def markdown(header: str, rows: Sequence[Sequence[str]]) -> str:
    """Format a table whose header cells are separated by bars."""
    lines = [header, "---" + " | ---:" * header.count("|"), *map(" | ".join, rows)]
    return "".join(f"| {line} |\n" for line in lines)


def draw_tables(per_cell: int) -> Integers:
    """Return frequency tables that cycle through the grid."""
    rng = np.random.default_rng(0)
    cells = [rng.multinomial(n, tgd.pmf(np.arange(150), q, a), per_cell) for q, a, n in GRID]
    tables = np.stack(cells, axis=1).reshape(-1, 150)
    return np.ascontiguousarray(tables[:, : np.flatnonzero(tables.any(axis=0))[-1] + 1])


def programme() -> None:
    """Fit the paper's 352,000 samples, with EM on the 48,000 of Tables 1 and 2."""
    study = partial(simulate.estimator_study, replications=1000, rng=0, progress=False)
    study([0.25, 0.5, 0.75], [-0.75, -0.3, 0.3, 0.75], [25, 50, 75, 100])
    study(0.25, -0.5, range(25, 201), methods=["mle"])
    alphas, sizes = [-0.7, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.7], [100, 300, 500, 1000]
    simulate.power_study([0.3, 0.45, 0.6, 0.75], alphas, sizes, 1000, rng=0, progress=False)


def fits() -> str:
    """Time the fitters on the same tables, and count their misses."""
    tables = draw_tables(10)
    many, values = np.tile(tables, (200, 1)), np.arange(tables.shape[1])

    def single(row: Integers, method: str = "mle") -> Floats:
        result = fit(Counts(values, row), method)
        return np.array([result.q, result.alpha])

    fitters: dict[str, Callable[[Integers], Floats]] = {
        "`fit`": single,
        '`fit(method="em")`': partial(single, method="em"),
        "L-BFGS-B, two starts (baseline)": rivals.lbfgsb,
        "statsmodels": rivals.statsmodels_fit,
        "`scipy.stats.fit`": rivals.scipy_fit,
    }
    found = {"`fit_many`, one thread": fit_many(tables)[["q", "alpha"]].to_numpy()}
    found["`fit_many`, two threads"] = found["`fit_many`, one thread"]
    single(tables[0], "em")  # these compile every kernel that is timed below
    single(tables[0])
    programme()

    def run(name: str) -> None:
        found[name] = np.array([fitters[name](row) for row in tables])

    names = [*found, *fitters]
    one, two, whole, *others = timed(
        *(partial(on_threads, threads, partial(fit_many, many)) for threads in (1, 2)),
        programme,
        *(partial(run, name) for name in names[2:5]),
    )
    others += timed(*(partial(run, name) for name in names[5:]), rounds=1)
    each = [one / len(many), two / len(many), *(seconds / len(tables) for seconds in others)]
    found[names[1]] = fit_many(many)[["q", "alpha"]].to_numpy()[-len(tables) :]

    heights = np.array([
        [likelihood.loglik(Counts(values, row), *found[name][i]) for name in names]
        + [rivals.brute_force(row)]
        for i, row in enumerate(tables)
    ])  # fmt: skip
    misses = (heights < heights.max(axis=1, keepdims=True) - MISS).sum(axis=0)
    baseline = each[4]
    rows = [
        [name, f"{1e6 * seconds:,.1f}", f"{baseline / seconds:,.2f}", str(missed)]
        for name, seconds, missed in zip(names, each, misses, strict=False)
    ]
    ratios = [
        ["Two threads against one", f"{one / two:.2f} times as fast"],
        ["The paper's programme, two threads", f"{whole:.2f} s"],
        ["The baseline's time for 352,000 fits", f"{352_000 * baseline / whole:.0f} times that"],
    ]
    header = f"Method | Microseconds a fit | Speed against baseline | Misses in {len(tables)}"
    return markdown(header, rows) + "\n" + markdown("Measure | Result", ratios)


def scaling() -> str:
    """Measure how time and memory grow."""
    power = partial(simulate.power_study, 0.6, 0.3, rng=0, progress=False)
    sample = tgd.rvs(0.6, 0.3, size=10**7, random_state=0)
    jobs: dict[str, Job] = {
        f"`power_study`, n = {n:,}, {total:,} replications": partial(power, n, total)
        for n, total in [(100, 10**5), (100, 10**6), (1000, 10**5), (10_000, 10**5)]
    }
    jobs["`fit` on ten million raw counts"] = partial(fit, sample)
    jobs["`numpy.bincount` on the same"] = partial(np.bincount, sample)
    rows = [
        [name, f"{seconds:.3f}", f"{peak_megabytes(job):.1f}"]
        for (name, job), seconds in zip(jobs.items(), timed(*jobs.values()), strict=True)
    ]
    return markdown("Job | Seconds | Peak MB", rows)


def waits() -> str:
    """Time new processes: a first fit without and with numba's cache, and the book."""
    with tempfile.TemporaryDirectory() as cache:
        call = partial(subprocess.run, cwd=ROOT, check=True, capture_output=True)
        python = partial(call, env=os.environ | {"NUMBA_CACHE_DIR": cache})
        first = partial(python, [sys.executable, "-c", "import tgdlib; tgdlib.fit([0, 1, 3])"])
        seconds = timed(first, rounds=1)
        seconds += timed(first, partial(python, [sys.executable, "-c", "import tgdlib"]))
    names = ["Import and first fit, compiling", "Import and first fit, cached", "Import alone"]
    if "--no-book" not in sys.argv:
        with tempfile.TemporaryDirectory() as cache:
            cold = os.environ | {"NUMBA_CACHE_DIR": cache}
            seconds += timed(partial(call, ["make", "book"], env=cold), rounds=1)
        names.append("`make book`, compilation included")
    rows = [[name, f"{wait:.1f}"] for name, wait in zip(names, seconds, strict=True)]
    return markdown("Wait | Seconds", rows)


def machine() -> str:
    """Describe the hardware and the software."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{p} {version(p)}" for p in ("numba", "numpy", "scipy", "statsmodels"))
    return (
        f"Measured on {os.cpu_count()} cores ({models[0] if models else platform.processor()}, "
        f"{platform.system()} {platform.machine()}) with Python {platform.python_version()}, "
        f"{packages}.\n"
    )


def main() -> None:
    """Print each part as it is ready, then save them all."""
    parts = []
    for measure in machine, fits, scaling, waits:
        parts.append(measure())
        print(parts[-1], flush=True)
    (ROOT / "benchmarks" / "results.md").write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
