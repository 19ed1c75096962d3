"""Compute again the stored size and power of `check`: python tools/power_map.py [WORKERS]"""

import sys

from gofkit.diagnosis.operating_rates import FOLDER, studies
from gofkit.studies.reproduction import run_studies

if __name__ == "__main__":
    run_studies(studies(), FOLDER, n_jobs=int(sys.argv[1]) if sys.argv[1:] else -1)
