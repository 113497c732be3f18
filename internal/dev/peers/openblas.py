"""Times the linear algebra alone of one Bayesian-regularisation epoch."""
import json
import sys
import time

import numpy as np
from scipy.linalg import blas, lapack

rows, weights = json.load(sys.stdin)
J = np.asfortranarray(np.random.default_rng(0).normal(size=(rows, weights)))
r, shift = J[:, 0].copy(), np.asfortranarray(np.eye(weights))
times = []
for _ in range(12):
    start = time.perf_counter()
    gram, gradient = blas.dsyrk(1, J, trans=1), blas.dgemv(1, J, r, trans=1)
    lapack.dtrtri(lapack.dpotrf(gram + shift, overwrite_a=1)[0], overwrite_c=1)  # for the effective parameters
    lapack.dpotrs(lapack.dpotrf(gram + shift, overwrite_a=1)[0], gradient)  # for the step
    times.append(time.perf_counter() - start)
print(np.median(times))
