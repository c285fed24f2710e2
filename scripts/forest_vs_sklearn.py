#!/usr/bin/env python3
"""Time graphsaw's forest and scikit-learn's on the same features and cores.

Usage, from the repository's root: scripts/forest_vs_sklearn.py [--cores N] DATASET...
graphsaw's time includes its search for the number of features per split; scikit-learn is
given the number that was found. Times are CPU seconds, each the median of three fits.
"""
import argparse
import os
import pathlib
import statistics
import subprocess
import tempfile
import time

import numpy
import sklearn
from sklearn.ensemble import RandomForestClassifier

FITS = 3


def time_graphsaw(dataset, features, cores):
    """Return the median fit's metrics by unit, and leave the training rows in features."""
    settings = {"FOREST_DATASET": str(dataset.resolve()), "FOREST_FEATURES": features, "GOMAXPROCS": str(cores)}
    command = f"go test ./trainer/classify -run ^$ -bench Forest -benchtime 1x -count {FITS}".split()
    output = subprocess.check_output(command, env=os.environ | settings, text=True)
    lines = [line.split()[2:] for line in output.splitlines() if "ns/op" in line]
    fits = [dict(zip(words[1::2], map(float, words[::2]))) for words in lines]
    return sorted(fits, key=lambda fit: fit["cpu-s/op"])[len(fits) // 2]


def time_sklearn(rows, classes, tries, cores):
    """Return the median CPU seconds of a fit, and the out-of-bag error."""
    forest = RandomForestClassifier(500, max_features=tries, oob_score=True, n_jobs=cores, random_state=1)
    seconds = []
    for _ in range(FITS):
        started = time.process_time()
        forest.fit(rows, classes)
        seconds.append(time.process_time() - started)
    return statistics.median(seconds), 1 - forest.oob_score_


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    parser.add_argument("datasets", nargs="+", type=pathlib.Path)
    args = parser.parse_args()
    print(f"| Set | Rows × features | graphsaw, s | scikit-learn {sklearn.__version__}, s | Ratio | Out-of-bag errors, % |")
    print("|---|--:|--:|--:|--:|--:|")
    for dataset in args.datasets:
        with tempfile.TemporaryDirectory() as folder:
            features = os.path.join(folder, "features")
            ours = time_graphsaw(dataset, features, args.cores)
            table = numpy.fromfile(features, "<f4").reshape(int(ours["rows"]), -1)
        rows = numpy.asfortranarray(table[:, :-1])
        seconds, error = time_sklearn(rows, table[:, -1], int(ours["tries"]), args.cores)
        print(f"| {dataset.stem} | {rows.shape[0]} × {rows.shape[1]} | {ours['cpu-s/op']:.2f} | {seconds:.2f} "
              f"| {seconds / ours['cpu-s/op']:.1f} | {100 * ours['oob-error']:.1f} and {100 * error:.1f} |", flush=True)


if __name__ == "__main__":
    main()
