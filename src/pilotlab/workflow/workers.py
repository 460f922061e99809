"""Runs the steps of a batch side by side, in processes that each load the libraries once."""

import gc
import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor
from functools import cache

from pilotlab.product import collect_seldom
from pilotlab.workflow.steps import Step, run_step

_STARTING = threading.Lock()


def run_in_worker(step: Step) -> list[str]:
    """Do as `run_step` does. Snakemake's cores decide how many workers there come to be."""
    with _STARTING:
        pool = _pool()
    return pool.submit(_run, step).result()


@cache
def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"), initializer=_start)


def _start() -> None:
    collect_seldom()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """If Snakemake is killed, nothing else would stop its workers."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _run(step: Step) -> list[str]:
    try:
        return run_step(step)
    finally:
        gc.collect()  # Otherwise one report's pages would stay in memory beside the next.
