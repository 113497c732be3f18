"""Solves the quadratic programs on standard input with cvxopt. Prints the mean time and the objectives."""
import json
import sys
import time

import cvxopt
import numpy as np

task = json.load(sys.stdin)
A, n = np.array(task["A"], float), len(task["A"][0])
P, G = cvxopt.matrix(np.reshape(task["P"], (n, n))), cvxopt.matrix(np.r_[A, -A])
seconds, objectives = 0, []
for step in task["Steps"]:
    q, h = cvxopt.matrix(np.array(step["Q"], float)), cvxopt.matrix(np.r_[step["Upper"], -np.array(step["Lower"])])
    start = time.perf_counter()
    objectives.append(cvxopt.solvers.qp(P, q, G, h, options={"show_progress": False})["primal objective"])
    seconds += time.perf_counter() - start
print(json.dumps({"seconds": seconds / len(objectives), "objectives": objectives}))
