"""A real Dask cluster on loopback. Import `cluster` into a test module to use it as a fixture."""

import os
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
PATIENCE = 120


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The client of two worker processes, each of which is replaced if it ends."""
    distributed = pytest.importorskip("distributed")
    import dask

    settings = {
        "temporary-directory": str(tmp_path_factory.mktemp("dask")),
        "distributed.comm.timeouts.connect": PATIENCE,
        "distributed.deploy.lost-worker-timeout": PATIENCE,
        "distributed.worker.profile.enabled": False,
    }
    scheduler = {"cls": distributed.Scheduler, "options": {"port": 0, **LOOPBACK}}
    worker = {"cls": distributed.Nanny, "options": {"nthreads": 1, "memory_limit": 0, **LOOPBACK}}
    with (
        dask.config.set(settings),
        distributed.SpecCluster({0: worker, 1: worker}, scheduler) as machines,
        distributed.Client(machines, timeout=PATIENCE) as client,
    ):
        client.wait_for_workers(2, timeout=PATIENCE)
        yield client


@contextmanager
def workers_ended(client, count=1):
    """End `count` workers abruptly, each as it finishes a batch of tasks; check that they did."""
    from distributed import WorkerPlugin

    class EndWorker(WorkerPlugin):
        def __init__(self, pids, tickets):
            self.pids, self.tickets = pids, tickets

        def transition(self, key, start, finish, **kwargs):
            if os.getpid() in self.pids and start == "executing" and "run_batch" in str(key):
                for ticket in self.tickets:
                    with suppress(FileExistsError):
                        ticket.touch(exist_ok=False)
                        os._exit(1)

    with tempfile.TemporaryDirectory() as folder:
        tickets = [Path(folder, str(number)) for number in range(count)]
        pids = set(client.run(os.getpid).values())
        client.register_plugin(EndWorker(pids, tickets), name="end-worker")
        try:
            yield
        finally:
            client.wait_for_workers(2, timeout=PATIENCE)
            client.unregister_worker_plugin("end-worker")
        assert len(pids - set(client.run(os.getpid).values())) == count
