"""Run the trials that have no record yet, on Dask."""

import logging
import signal
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from bayesdisc.errors import InputError
from bayesdisc.files import make_writable_folder
from bayesdisc.study.plan import Cell, Study
from bayesdisc.study.records import Record, has_failed, read_records, record_folder, write_record
from bayesdisc.study.trial import failure, run_trial

_LOCAL_CONFIG = {
    # A compiled loop holds the interpreter lock, and a silent worker would be taken for dead.
    "distributed.scheduler.worker-ttl": None,
    "distributed.worker.profile.enabled": False,
}


class Trial(NamedTuple):
    cell: Cell
    key: str
    seed: int


def pending_trials(study: Study, out: Path) -> list[Trial]:
    """Those not yet fitted, network by network, so that a study cut short is balanced."""
    trials: dict[tuple[str, int], Trial] = {}
    for cell in study.cells:
        key = cell.key
        done = {record["seed"] for record in read_records(out, cell) if not has_failed(record)}
        for seed in cell.seeds:
            if seed not in done:
                trials.setdefault((key, seed), Trial(cell, key, seed))
    return sorted(trials.values(), key=lambda trial: trial.seed)


def run_trials(
    trials: list[Trial], out: Path, *, workers: int | None = None, scheduler: str | None = None
) -> Generator[tuple[Trial, Record], None, None]:
    """Give each trial as soon as its record is on disk. Closing the iterator ends the workers."""
    if find_spec("distributed") is None:
        raise InputError(
            "A study needs Dask. Install bayesdisc with its study extra: in its source folder, "
            'pip install ".[study]".'
        )
    from distributed import KilledWorker, as_completed

    make_writable_folder(record_folder(out))
    with _client(workers, scheduler, most=len(trials)) as client:
        waiting = {
            client.submit(run_trial, trial.cell, trial.seed, priority=-rank, pure=False): trial
            for rank, trial in enumerate(trials)
        }
        for future in as_completed(list(waiting)):
            trial = waiting.pop(future)
            try:
                record = future.result()
            except KilledWorker as error:
                record = failure(trial.cell, trial.seed, error)
            future.release()  # or the loss of a worker would have it computed again
            write_record(out, trial.key, record)
            yield trial, record


@contextmanager
def _client(workers: int | None, scheduler: str | None, most: int) -> Iterator[Any]:
    import dask
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL_CONFIG))
            with _ignoring_ctrl_c():
                cluster = LocalCluster(
                    n_workers=min(workers or CPU_COUNT, most),
                    threads_per_worker=1,
                    memory_limit=None,
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                    silence_logs=logging.CRITICAL,
                )
                stack.enter_context(cluster)
                stack.callback(_end_workers, cluster)
            yield stack.enter_context(Client(cluster))
            return
        try:
            client = Client(scheduler)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({error}). Start one with "
                "`dask scheduler`, or leave out --scheduler to use this machine."
            ) from None
        yield stack.enter_context(client)


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A half-started cluster cannot close. Workers inherit this, and leave Ctrl-C to the client."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _end_workers(cluster: Any) -> None:
    """Left to itself, a worker would first finish its fit."""

    async def end() -> None:
        for nanny in list(cluster.workers.values()):
            await nanny.close(timeout=0.5)

    cluster.sync(end)
