"""Run many tasks on the same data: in turn, on this machine's cores, or on a Dask cluster."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar

from corrtests import _checks

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

# joblib writes an array above this size to disk once, and its worker processes map the file.
MAPPED_BYTES = 16 * 1024


def run_tasks(
    function: Callable[[Shared, Task], Result],
    tasks: Sequence[Task],
    shared: Shared,
    *,
    n_jobs: int | None,
    progress: bool | None,
    label: str,
    prefer: Literal["processes", "threads"] = "processes",
) -> list[Result]:
    """Return ``[function(shared, task) for task in tasks]``, computed through joblib.

    A backend chosen with `joblib.parallel_config` wins over `prefer`, and ``n_jobs=None`` takes
    that context's workers: all of a Dask cluster, and one where there is no context. `shared`
    travels once, so `function` must not change it. ``progress=None`` shows a bar named `label`
    only on a terminal or in a notebook.
    """
    import joblib

    if n_jobs is not None and _checks.integer("n_jobs", n_jobs, -sys.maxsize) == 0:
        raise ValueError("n_jobs must be a number of workers, or -1 for every core; got 0.")
    visible = _is_watched() if progress is None else _checks.flag("progress", progress)

    # Asked without `prefer`, with which joblib would drop the context's n_jobs.
    backend, context_jobs = joblib.parallel.get_active_backend()
    n_jobs = context_jobs if n_jobs is None else n_jobs
    job = (function, shared)
    # joblib runs the tasks in this process if the cluster has a single thread.
    if hasattr(backend, "client") and backend.effective_n_jobs(n_jobs) > 1:
        job = _send_to_cluster(backend.client, job)

    parallel = joblib.Parallel(
        n_jobs=n_jobs,
        prefer=prefer,
        return_as="generator" if backend.supports_return_generator else "list",
        max_nbytes=MAPPED_BYTES,
        mmap_mode="c",  # a read-only array would make numba compile every loop again
    )
    results = parallel(joblib.delayed(_run_task)(job, task) for task in tasks)
    if visible:
        from tqdm.auto import tqdm

        results = tqdm(results, total=len(tasks), desc=label)
    return list(results)


def _run_task(job: tuple[Callable[[Shared, Task], Result], Shared], task: Task) -> Result:
    """Run one task, and keep any parallel call inside it on this worker."""
    import joblib

    function, shared = job
    with joblib.parallel_config(backend="sequential"):
        return function(shared, task)


def _send_to_cluster(client: Any, job: Any) -> Any:
    """Return a Dask future of `job` that outlives any worker.

    Scattered data dies with the workers that hold it, and Dask's memory manager drops the spare
    copies of a broadcast. The result of a task is made again from the scheduler's own copy.
    """
    import cloudpickle
    import dask

    with dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
        return client.submit(_unpack_job, cloudpickle.dumps(job), pure=False)


def _unpack_job(packed: bytes) -> Any:
    """Rebuild on a worker what `_send_to_cluster` packed."""
    import pickle

    return pickle.loads(packed)


def _is_watched() -> bool:
    """Tell whether output goes to a terminal or a notebook."""
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())
