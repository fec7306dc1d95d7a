import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context


def in_parallel(work, cases):
    """Each process gets one core: numpy's own threads would only fight over them."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(work, cases))
