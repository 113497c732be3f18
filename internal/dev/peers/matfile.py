"""Loads a MAT-file with SciPy, and prints its response to a unit step in the first input."""
import json
import sys

from scipy.io import loadmat
from scipy.signal import dstep

m = loadmat(json.load(sys.stdin))
print(json.dumps(dstep((m["A"], m["B"], m["C"], m["D"], m["Ts"].item()), n=50)[1][0][:, 0].tolist()))
