"""Run by MGSurvE's own Python: prints its seconds to score one layout, and the score."""

from __future__ import annotations

import json
import statistics
import sys
import time

import MGSurvE
import numpy as np
import pandas as pd

REPEATS = 15


def main(households: str, layout: str) -> None:
    sites, traps = pd.read_csv(households), pd.read_csv(layout)
    rate = 1 / traps["range_m"][0]
    kernels = {
        0: {"kernel": MGSurvE.exponentialDecay, "params": {"A": 0.5, "b": rate}},
        1: {"kernel": MGSurvE.sigmoidDecay, "params": {"A": 0.5, "rate": 0.25, "x0": 1 / rate}},
    }
    landscape = MGSurvE.Landscape(
        sites[["lon", "lat"]].assign(t=0),
        kernelFunction=MGSurvE.zeroInflatedExponentialKernel,
        kernelParams={"params": [0.01848777, 1e-10, np.inf], "zeroInflation": 0.72},
        traps=traps[["lon", "lat"]].assign(t=(traps["kernel"] == "sigmoid").astype(int), f=0),
        trapsKernels=kernels,
    )
    genes, seconds, days = traps[["lon", "lat"]].to_numpy().ravel(), [], 0.0
    for _ in range(REPEATS):
        start = time.perf_counter()
        (days,) = MGSurvE.calcFitness(
            genes, landscape=landscape, optimFunctionArgs={"outer": np.mean, "inner": np.sum}
        )
        seconds.append(time.perf_counter() - start)
    print(json.dumps({"seconds": statistics.median(seconds), "mean_days": days}))


if __name__ == "__main__":
    main(*sys.argv[1:])
