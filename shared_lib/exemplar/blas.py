"""Keep numpy's linear algebra to one thread, in the processes that are ours."""

import os

_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def use_one_thread() -> None:
    """Call it before numpy loads. Idle BLAS threads spin on the cores that `imaging.parallel` needs."""
    for name in _THREAD_COUNTS:
        os.environ.setdefault(name, "1")
