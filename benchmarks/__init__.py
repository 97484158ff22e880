"""Speed and memory, measured beside general-purpose optimisers. Run with ``make bench``."""

import os

# Set before NumPy and numba load. Spare BLAS threads can only disturb a baseline this small.
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "2"}
