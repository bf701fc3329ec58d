"""Measurements for docs/benchmarks.md. Run each module with `python -m`, from the project's root."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # every timing is of one core unless it says otherwise
