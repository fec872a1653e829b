#!/usr/bin/env python3
"""Time raphson fit --cv against scikit-learn's LogisticRegressionCV on a9a.

Both get the same folds and penalties, and must meet the same bars of accuracy
beside a tightly converged reference. Each of the peer's solvers gets the loosest
tolerance that meets them, and the fastest counts. Raphson runs with its defaults,
and its time includes starting and reading the file; the peer's includes neither.
Exits with 1 if raphson misses a bar or the wanted ratio.
"""

import argparse
import json
import math
import os
import resource
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV
from sklearn.model_selection import PredefinedSplit
from threadpoolctl import threadpool_limits

Vector: TypeAlias = NDArray[np.float64]

FOLDS = 5
WANTED_RATIO = 5
LOSS_BAR = 1e-5  # on every penalty's held-out loss, whose standard error is up to 2e-3
GAP_BAR = 1e-8  # on the refit's objective
TOLERANCES = [10.0**-digits for digits in range(3, 10)]
TIGHT = 1e-10

# liblinear penalizes the intercept, which is another problem; sag and saga take minutes.
SOLVERS = [("newton-cholesky", "sparse"), ("newton-cholesky", "dense"), ("newton-cg", "sparse"), ("lbfgs", "sparse")]


class TooSlow(Exception):
    """Not a TimeoutError, which joblib would replace with one of its own."""


@dataclass
class Run:
    seconds: float
    penalties: Vector
    losses: Vector
    l2: float  # of the refit
    coefficients: Vector
    intercept: float


def deal(y: Vector) -> NDArray[np.int64]:
    """Return raphson's fold for each row of a classifier, at seed 0."""
    keys = np.arange(1, len(y) + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    keys ^= keys >> np.uint64(31)
    folds = np.empty(len(y), dtype=np.int64)
    folds[np.lexsort((keys, y))] = np.arange(len(y)) % FOLDS
    return folds


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


@contextmanager
def time_limit(seconds: float, cpu: bool) -> Iterator[None]:
    def expire(_signal: int, _frame: FrameType | None) -> None:
        raise TooSlow

    timer, alarm = (signal.ITIMER_PROF, signal.SIGPROF) if cpu else (signal.ITIMER_REAL, signal.SIGALRM)
    signal.signal(alarm, expire)
    signal.setitimer(timer, min(seconds, 3600))
    try:
        yield
    finally:
        signal.setitimer(timer, 0)


def spare_page_faults() -> None:
    """Have glibc reuse the peer's temporary arrays, which can halve its time."""
    size = 30 << 20
    np.empty(size, dtype=np.uint8)  # freeing it raises this process's thresholds
    os.environ.update(MALLOC_MMAP_THRESHOLD_=str(size), MALLOC_TRIM_THRESHOLD_=str(2 * size))  # for its workers


class Race:
    def __init__(self, data: Path, binary: Path, cpu: bool) -> None:
        self.data, self.binary, self.cpu = data, binary, cpu
        self.cores = 1 if cpu else os.cpu_count() or 1
        self.clock: Callable[[], float] = cpu_seconds if cpu else time.perf_counter
        sparse, self.y = load_svmlight_file(str(data))
        self.x = {"sparse": sparse, "dense": sparse.toarray()}

    def ours(self) -> Run:
        flags = ["--cv", str(FOLDS), "--threads", str(self.cores), "--json"]
        began = self.clock()
        done = subprocess.run([self.binary, "fit", self.data, *flags], stdout=subprocess.PIPE, check=True, timeout=300)
        seconds = self.clock() - began
        report = json.loads(done.stdout)
        penalties, losses = np.array([(point["penalty"], point["mean_loss"]) for point in report["cv"]["path"]]).T
        return Run(seconds, penalties, losses, report["l2"], np.array(report["coefficients"]), report["intercept"])

    def peer(self, penalties: Vector, solver: str, storage: str, tolerance: float, jobs: int) -> Run:
        rows, folds = len(self.y), deal(self.y)
        model = LogisticRegressionCV(
            Cs=1 / (penalties * rows * (FOLDS - 1) / FOLDS),
            cv=PredefinedSplit(folds),
            scoring="neg_log_loss",
            solver=solver,
            tol=tolerance,
            max_iter=10_000,
            n_jobs=jobs,
        )
        began = self.clock()
        model.fit(self.x[storage], self.y)
        seconds = self.clock() - began
        losses = -np.average(model.scores_[1], axis=0, weights=np.bincount(folds))
        return Run(seconds, penalties, losses, 1 / (model.C_[0] * rows), model.coef_[0], model.intercept_[0])

    def objective(self, l2: float, coefficients: Vector, intercept: float) -> float:
        margins = self.y * (self.x["sparse"] @ coefficients + intercept)
        return float(np.logaddexp(0, -margins).mean() + l2 / 2 * coefficients @ coefficients)

    def is_accurate(self, name: str, run: Run, reference: Run) -> bool:
        exact = LogisticRegression(C=1 / (run.l2 * len(self.y)), solver="newton-cholesky", tol=TIGHT)
        exact.fit(self.x["sparse"], self.y)
        least = self.objective(run.l2, exact.coef_[0], exact.intercept_[0])
        gap = self.objective(run.l2, run.coefficients, run.intercept) - least
        error = float(np.abs(run.losses - reference.losses).max())
        accurate = error <= LOSS_BAR and gap <= GAP_BAR
        verdict = "" if accurate else "  too rough"
        print(f"{name:46} {run.seconds:6.2f} s  held-out error {error:.0e}  gap {gap:6.0e}{verdict}", flush=True)
        return accurate

    def best_time(self, reference: Run, solver: str, storage: str, jobs: int, to_beat: float, repeats: int) -> float:
        """Tighten the tolerance until the solver is accurate, or has lost to another."""
        for tolerance in TOLERANCES:
            name = f"{solver}, {storage}, tol {tolerance:.0e}, n_jobs {jobs}"
            setting = (reference.penalties, solver, storage, tolerance, jobs)
            try:
                with time_limit(1.25 * to_beat, self.cpu):
                    run = self.peer(*setting)
            except TooSlow:
                print(f"{name:46} slower than another solver", flush=True)
                break
            if self.is_accurate(name, run, reference):
                return min([run.seconds] + [self.peer(*setting).seconds for _ in range(repeats - 1)])
        return math.inf

    def fastest_peer(self, reference: Run, repeats: int) -> float:
        fastest = math.inf
        for solver, storage in SOLVERS:
            for jobs in sorted({self.cores, 1}, reverse=True):  # the cores go to the folds, or else to BLAS
                fastest = min(fastest, self.best_time(reference, solver, storage, jobs, fastest, repeats))
        return fastest


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds libsvm/a9a")
    parser.add_argument("binary", type=Path, help="the raphson command")
    parser.add_argument("--cpu", action="store_true", help="compare CPU time on one thread each, for a busy machine")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the fastest counts")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # accuracy is measured, whatever the peer thinks of its own
    spare_page_faults()

    race = Race(arguments.data / "libsvm" / "a9a", arguments.binary.resolve(), arguments.cpu)
    with threadpool_limits(race.cores):
        ours = min((race.ours() for _ in range(arguments.repeats)), key=lambda run: run.seconds)
        reference = race.peer(ours.penalties, "newton-cholesky", "sparse", TIGHT, race.cores)
        accurate = race.is_accurate("raphson", ours, reference)
        theirs = race.fastest_peer(reference, arguments.repeats)
    ratio = theirs / ours.seconds
    print(f"raphson {ours.seconds:.2f} s, scikit-learn {theirs:.2f} s: {ratio:.1f}× (wanted: {WANTED_RATIO}×)")
    return 0 if accurate and WANTED_RATIO <= ratio < math.inf else 1


if __name__ == "__main__":
    sys.exit(main())
