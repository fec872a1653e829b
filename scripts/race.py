#!/usr/bin/python3
"""Race `raphson fit` against its peers to one common answer.

    race.py DATA [--raphson BINARY] [--method NAME] [--thorough] [WORKLOAD ...]

Every solver minimises the same objective, with no intercept, on two threads. One function here
scores every solver's coefficients. A solver's time is the median of three runs at its loosest
tolerance that reaches (f - f*) / (f(0) - f*) <= 1e-8. Reading the file is not timed.
Without --raphson only the peers run. LIBLINEAR_SO names another liblinear shared library.

--thorough also runs raphson on one thread, without AVX-512 and on every tenth row. It gives the
peak memory, and the time that its passes would take at the speed at which OpenBLAS reads memory.

DATA is a folder whose libsvm/ holds a9a, w8a, phishing, letter.scale and news20.t from the
LIBSVM data collection.

Needs Debian's python3-sklearn, libopenblas0-pthread, liblinear4, time and dataset-fashion-mnist.
"""
from __future__ import annotations

import os

for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):  # let the peers use their fastest kernels
    os.environ.pop(variable, None)

import argparse
import ctypes
import gzip
import json
import math
import multiprocessing
import subprocess
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import median
from typing import Optional, Union

import numpy as np
from scipy import linalg, sparse, special
from sklearn.datasets import dump_svmlight_file, load_svmlight_file
from sklearn.linear_model import LogisticRegression

Matrix = Union[np.ndarray, sparse.csr_matrix]
Rows = tuple[Matrix, np.ndarray]  # with their classes
Run = tuple[float, np.ndarray]  # seconds and coefficients

GAP = 1e-8
TOLERANCES = [10 ** (-k / 2) for k in range(4, 25)]
PATIENCE = 120  # seconds for one run, until some peer has finished


@dataclass
class Workload:
    x: Matrix
    y: np.ndarray  # classes 0..K-1
    peers: tuple[str, ...]  # the likely winner first
    l1: bool = False  # the penalty, of weight 1/n, is l1 rather than l2

    def objective(self, w: np.ndarray) -> float:
        scores = self.x @ w.T
        if w.ndim == 1:
            loss = np.logaddexp(0, np.where(self.y == 1, -scores, scores))
        else:
            loss = special.logsumexp(scores, axis=1) - scores[np.arange(len(self.y)), self.y]
        return float(loss.mean() + (np.abs(w).sum() if self.l1 else (w * w).sum() / 2) / len(self.y))


def libsvm(data: Path, name: str) -> Rows:
    x, y = load_svmlight_file(str(data / "libsvm" / name))
    return x, np.unique(y, return_inverse=True)[1]


def halves(x: Matrix, y: np.ndarray) -> Rows:
    return x, (y < (y.max() + 1) // 2).astype(int)


def toeplitz(n: int, d: int, seed: int = 0) -> Rows:
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, d)) @ np.linalg.cholesky(linalg.toeplitz(0.9 ** np.arange(d))).T
    truth = (-1.0) ** np.arange(d) * np.exp(-np.arange(d) / 10)
    return x, (x @ truth + rng.normal(size=n) > 0).astype(int)


def factors(n: int, d: int, seed: int = 0) -> Rows:
    """Wide and dense, with a few strong shared factors, as expression arrays have."""
    rng = np.random.default_rng(seed)
    hidden = rng.normal(size=(n, 20))
    x = hidden @ rng.normal(size=(20, d)) + rng.normal(size=(n, d))
    return x, (hidden[:, 0] + rng.normal(size=n) > 0).astype(int)


def fashion(part: str = "train") -> Rows:
    def read(kind: str, offset: int) -> np.ndarray:
        with gzip.open(f"/usr/share/datasets/fashion-mnist/{part}-{kind}-ubyte.gz") as file:
            return np.frombuffer(file.read(), "u1", offset=offset)

    return read("images-idx3", 16).reshape(-1, 784) / 255.0, read("labels-idx1", 8).astype(int)


def densified(x: sparse.csr_matrix, y: np.ndarray) -> Rows:
    return x.toarray(), y


def rescaled(x: np.ndarray, y: np.ndarray) -> Rows:
    return x * np.random.default_rng(1).permutation(np.logspace(-2, 2, x.shape[1])), y


def by_label(x: Matrix, y: np.ndarray) -> Rows:
    order = np.argsort(y, kind="stable")
    return x[order], y[order]


def skewed(rng: np.random.Generator, levels: int, size: int) -> np.ndarray:
    chances = 1 / np.arange(1, levels + 1) ** 1.1
    return rng.choice(levels, size, p=chances / chances.sum())


def labelled(rng: np.random.Generator, x: sparse.csr_matrix) -> Rows:
    scores = x @ rng.normal(size=x.shape[1])
    return x, (2 * (scores - scores.mean()) / scores.std() + rng.logistic(size=len(scores)) > 0).astype(int)


def one_hot(n: int, levels: list[int]) -> Rows:
    rng = np.random.default_rng(0)
    columns = np.column_stack([skewed(rng, count, n) for count in levels]) + np.cumsum([0] + levels[:-1])
    return labelled(rng, sparse.csr_matrix((np.ones(columns.size), columns.ravel(), len(levels) * np.arange(n + 1))))


def word_counts(n: int, words: int) -> Rows:
    rng = np.random.default_rng(0)
    rows = np.repeat(np.arange(n), np.ceil(rng.lognormal(4, 0.8, n)).astype(int))
    return labelled(rng, sparse.csr_matrix((np.ones(len(rows)), (rows, skewed(rng, words, len(rows))))))


def clusters(n: int, d: int, classes: int) -> Rows:
    rng = np.random.default_rng(0)
    y = rng.integers(classes, size=n)
    return toeplitz(n, d, seed=1)[0] + 0.3 * rng.normal(size=(classes, d))[y], y


DENSE = ("sklearn:newton-cholesky", "sklearn:lbfgs", "sklearn:newton-cg", "liblinear:0")
SPARSE = ("liblinear:0", "liblinear:7", "sklearn:newton-cholesky", "sklearn:lbfgs", "sklearn:sag")
WIDE = ("liblinear:0", "liblinear:7", "sklearn:lbfgs", "sklearn:newton-cg")
SOFTMAX = ("sklearn:newton-cg", "sklearn:lbfgs")
WORKLOADS: dict[str, Callable[[Path], Workload]] = {
    "a9a": lambda data: Workload(*libsvm(data, "a9a"), SPARSE),
    "w8a": lambda data: Workload(*libsvm(data, "w8a"), SPARSE),
    "phishing": lambda data: Workload(*libsvm(data, "phishing"), SPARSE),
    "toeplitz": lambda _: Workload(*toeplitz(500_000, 100), DENSE),
    "fashion": lambda _: Workload(*halves(*fashion()), DENSE),
    "a9a-l1": lambda data: Workload(*libsvm(data, "a9a"), ("liblinear:6", "sklearn:saga"), l1=True),
    "letter": lambda data: Workload(*densified(*libsvm(data, "letter.scale")), SOFTMAX),
    "news20": lambda data: Workload(*halves(*libsvm(data, "news20.t")), WIDE),
    "news20-l1": lambda data: Workload(*halves(*libsvm(data, "news20.t")), ("liblinear:6",), l1=True),
    "wide": lambda _: Workload(*factors(500, 50_000), WIDE[::-1]),
    "scales": lambda _: Workload(*rescaled(*toeplitz(200_000, 61)), DENSE),
    "sorted": lambda _: Workload(*by_label(*toeplitz(100_000, 37)), DENSE),
    "one-hot": lambda _: Workload(*one_hot(100_000, [3, 5, 7, 11, 13, 20, 30, 40, 50, 90, 150]), SPARSE),
    "softmax": lambda _: Workload(*clusters(5_000, 21, 5), SOFTMAX),
    "words": lambda _: Workload(*word_counts(8_000, 100_000), WIDE),
}


def run_sklearn(work: Workload, solver: str, tol: float) -> Run:
    model = LogisticRegression(penalty="l1" if work.l1 else "l2", solver=solver, tol=tol,
                               fit_intercept=False, max_iter=100_000, random_state=0)
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    model.fit(work.x, work.y)
    return time.perf_counter() - start, np.squeeze(model.coef_)


def run_liblinear(work: Workload, solver: str, tol: float) -> Run:
    lib = ctypes.CDLL(os.environ.get("LIBLINEAR_SO", "liblinear.so.4"))
    recent = ctypes.c_int.in_dll(lib, "liblinear_version").value >= 240
    x = sparse.csr_matrix(work.x)
    n, d = x.shape
    nodes = np.zeros(x.nnz + n, np.dtype([("index", "i4"), ("value", "f8")], align=True))
    nodes["index"] = -1  # ends a row
    at = np.arange(x.nnz) + np.repeat(np.arange(n), np.diff(x.indptr))
    nodes["index"][at], nodes["value"][at] = x.indices + 1, x.data
    rows = nodes.ctypes.data + nodes.itemsize * (x.indptr[:-1].astype("i8") + np.arange(n))
    labels = 2.0 * work.y - 1

    def struct(layout: str, *values: float) -> np.ndarray:
        return np.array([values], np.dtype(layout, align=True))

    problem = struct("i4,i4,u8,u8,f8", n, d, labels.ctypes.data, rows.ctypes.data, -1)
    head = (int(solver), tol, 1, 0, 0, 0, 0.1)
    options = (struct("i4,f8,f8,i4,u8,u8,f8,f8,u8,i4,?", *head, 0.5, 0, 1, False) if recent
               else struct("i4,f8,f8,i4,u8,u8,f8,u8", *head, 0))
    quiet = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(lambda text: None)
    lib.set_print_string_function(quiet)
    lib.train.restype, lib.get_decfun_coef.restype = ctypes.c_void_p, ctypes.c_double
    start = time.perf_counter()
    model = lib.train(ctypes.c_void_p(problem.ctypes.data), ctypes.c_void_p(options.ctypes.data))
    seconds = time.perf_counter() - start
    return seconds, np.array([lib.get_decfun_coef(ctypes.c_void_p(model), j + 1, 0) for j in range(d)])


def run_peer(work: Workload, peer: str, tol: float, patience: float) -> Optional[Run]:
    """One run in a child process, so that a slow peer can be cut off. None if it was."""
    family, solver = peer.split(":")
    run = {"sklearn": run_sklearn, "liblinear": run_liblinear}[family]
    ours, theirs = multiprocessing.Pipe()

    def child() -> None:
        result = run(work, solver, tol)
        theirs.send(run(work, solver, tol) if result[0] < 0.3 else result)  # short runs: warm

    process = multiprocessing.Process(target=child)
    process.start()
    result: Optional[Run] = ours.recv() if ours.poll(patience) else None
    process.kill()
    process.join()
    return result


def write(work: Workload, folder: str) -> str:
    if sparse.issparse(work.x):
        path = f"{folder}/data.svm"
        dump_svmlight_file(work.x, work.y, path, zero_based=False)
    else:
        path = f"{folder}/data.npy"
        np.save(path, np.column_stack([work.x, work.y]))
    return path


@dataclass
class Fit:
    seconds: float
    coefficients: np.ndarray
    passes: float


def run_raphson(work: Workload, command: list[str], tol: float) -> Fit:
    weight = repr(1 / len(work.y))
    penalty = ["--l1", weight, "--l2", "0"] if work.l1 else ["--l2", weight]
    loss = "softmax" if work.y.max() > 1 else "logistic"
    flags = ["--loss", loss, "--no-intercept", "--tol", repr(tol), "--json"]
    done = subprocess.run(command + penalty + flags, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        raise SystemExit(f"raphson failed: {done.stderr.strip()[-300:]}")
    report = json.loads(done.stdout)
    return Fit(report["seconds"]["solve"], np.array(report["coefficients"]), report["passes"])


@cache
def bandwidth() -> float:
    """Bytes a second of a product with a matrix that no cache holds."""
    matrix, vector = np.ones((50_000, 1000)), np.ones(1000)
    return float(matrix.nbytes) / min(timeit.repeat(lambda: matrix @ vector, number=1, repeat=9))


def examine(work: Workload, command: list[str], tol: float, best_peer: float) -> str:
    """What --thorough reports. The variants take turns, so that a slow spell of the machine hits them all."""
    with tempfile.TemporaryDirectory() as folder:
        tenth = replace(work, x=work.x[::10], y=work.y[::10])
        variants = [
            (work, command),
            (work, command + ["--threads", "1"]),
            (work, ["env", "RAPHSON_CPU=avx2"] + command),
            (tenth, command[:2] + [write(tenth, folder)] + command[3:]),
        ]
        rounds = [[run_raphson(data, words, tol) for data, words in variants] for _ in range(9)]
        run_raphson(work, ["/usr/bin/time", "-o", f"{folder}/peak", "-f", "%M"] + command, tol)
        peak = 1024 * int(Path(folder, "peak").read_text().split()[-1])
    usual, single, avx2, small = (median(fit.seconds for fit in fits) for fits in zip(*rounds))
    two, one = rounds[0][:2]
    size = 12 * work.x.nnz + 8 * len(work.y) if sparse.issparse(work.x) else work.x.nbytes
    limit = (two.passes + 1) * size / bandwidth()  # scaling reads the data once more
    return (f"  median of nine {usual:.3g} s = {best_peer / usual:.2f}x; without AVX-512 {best_peer / avx2:.2f}x; "
            f"second thread {single / usual:.2f}x, same bits {np.array_equal(one.coefficients, two.coefficients)}; "
            f"ten times the rows {usual / small:.1f}x; peak {peak / 1e6:.0f} MB for {size / 1e6:.1f} MB of data; "
            f"{two.passes:.1f} passes, {usual / limit:.1f}x their time at {bandwidth() / 1e9:.0f} GB/s")


def time_to(target: float, work: Workload, run: Callable[[float], Optional[Run]]) -> tuple[float, float]:
    """Median time at the loosest tolerance that reaches the target, or infinity; and that tolerance."""
    first, last = 0, len(TOLERANCES) - 1
    best: Optional[tuple[float, float]] = None
    while first <= last:  # bisect: tighter than a run that was cut off is no use
        middle = (first + last) // 2
        result = run(TOLERANCES[middle])
        if result is not None and work.objective(result[1]) > target:
            first = middle + 1
            continue
        last = middle - 1
        if result is not None:
            best = (TOLERANCES[middle], result[0])
    if best is None:
        return math.inf, TOLERANCES[-1]
    repeats = [run(best[0]) for _ in range(2)]
    return median([best[1]] + [result[0] for result in repeats if result is not None]), best[0]


def race(name: str, work: Workload, binary: Optional[str], method: Optional[str], thorough: bool) -> None:
    reference = run_peer(work, work.peers[0], 1e-9, 10 * PATIENCE)
    if reference is None:
        raise SystemExit(f"{work.peers[0]} found no reference optimum in {10 * PATIENCE} s")
    optimum = work.objective(reference[1])
    target = optimum + GAP * (np.log(work.y.max() + 1) - optimum)
    peers: dict[str, float] = {}
    for peer in work.peers:
        patience = min([float(PATIENCE)] + [1.2 * seconds + 1 for seconds in peers.values()])
        peers[peer], _ = time_to(target, work, lambda tol: run_peer(work, peer, tol, patience))
    if binary is None:
        report(name, peers, None)
        return
    with tempfile.TemporaryDirectory() as folder:
        command = [binary, "fit", write(work, folder), "--threads", "2"] + (["--method", method] if method else [])

        def run(tol: float) -> Run:
            fit = run_raphson(work, command, tol)
            return fit.seconds, fit.coefficients

        seconds, tol = time_to(target, work, run)
        report(name, peers, seconds)
        if thorough:
            print(examine(work, command, tol, min(peers.values())), flush=True)


def report(name: str, peers: dict[str, float], ours: Optional[float]) -> None:
    line = ", ".join(f"{peer} {seconds:.3g}" for peer, seconds in sorted(peers.items(), key=lambda p: p[1]))
    ratio = "" if ours is None else f"; raphson {ours:.3g} s = {min(peers.values()) / ours:.2f}x"
    print(f"{name}: {line}{ratio}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--raphson", metavar="BINARY")
    parser.add_argument("--method")
    parser.add_argument("--thorough", action="store_true")
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    args = parser.parse_intermixed_args()
    if unknown := set(args.workloads) - set(WORKLOADS):
        parser.error(f"no workload is named {', '.join(sorted(unknown))}")
    for name in args.workloads or WORKLOADS:
        race(name, WORKLOADS[name](args.data), args.raphson, args.method, args.thorough)


if __name__ == "__main__":
    main()
