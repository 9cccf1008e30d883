"""One child process behind loky's executor, which ends with its job however that job ends.

loky starts the process without importing the caller's script, so no script needs a `__main__` guard. This module adds
what loky leaves open: the process stays quiet on Ctrl-C, and it does not outlive a parent that is killed.
"""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe, resource_tracker
from multiprocessing.connection import Connection
from pathlib import Path

from toothmesh.cleanup import uninterrupted

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # A file in the working folder must not shadow a module that the process needs to start.
    "PYTHONSAFEPATH": "1",
    # The parent reports a crash in its own words, so the process prints no traceback.
    "PYTHONFAULTHANDLER": "",
    # In bytes. By default loky restarts a process that grows by 300 MB, which would discard its far fields.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}
# The longest wait for the thread that feeds a killed process. It ends as soon as it gets a core.
_FEEDER_SECONDS = 2


@contextmanager
def worker_process(scratch: Path) -> Iterator[Executor]:
    """Yield the executor of one new single-threaded process, and kill that process when the block ends.

    The process keeps its temporary files in `scratch`, because once killed it cannot remove them itself.
    """
    from loky import ProcessPoolExecutor

    def kill() -> None:
        with uninterrupted():
            tasks = executor._call_queue
            executor.shutdown(kill_workers=True)
            # loky does not wait for the thread that feeds its queue, which holds semaphores. If a signal ended this
            # process first, they would be reported as leaked.
            if tasks and tasks._thread:
                tasks._thread.join(_FEEDER_SECONDS)

    childs_end, parents_end = Pipe(duplex=False)
    with childs_end, parents_end, ExitStack() as stack:
        with uninterrupted(), _terminal_signals_blocked():
            environment = _ENVIRONMENT | {"TMPDIR": str(scratch)}
            executor = ProcessPoolExecutor(1, initializer=_depend_on_parent, initargs=(childs_end,), env=environment)
            stack.callback(kill)
            # The first task starts the process.
            executor.submit(os.getpid)
        yield executor


@contextmanager
def _terminal_signals_blocked() -> Iterator[None]:
    """Block Ctrl-C and SIGHUP during the block, and for good in the processes that it starts.

    A terminal sends both to all its processes. Only the parent is to act on them, by stopping its children.
    """
    if os.name != "posix":
        yield
        return
    earlier_mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    try:
        # loky needs Python's tracker of semaphores. Starting it unblocks Ctrl-C, so it must start first.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier_mask)


def _depend_on_parent(pipe: Connection) -> None:
    """In the new process, ignore Ctrl-C, and exit as soon as the parent's end of the pipe closes."""

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        os._exit(1)

    # Windows has no signal masks.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
