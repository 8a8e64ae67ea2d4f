import os
import subprocess
import sys

SCRIPT = """
from threadpoolctl import threadpool_info
from bic_core.base.parallel import single_threaded_blas

def most_threads():
    return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")

with single_threaded_blas():
    import scipy.linalg
    print(most_threads())
print(most_threads())
"""


def test_the_limit_reaches_a_scipy_that_is_first_imported_within_it():
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    assert printed.split() == ["1", str(min(2, os.cpu_count()))]
