"""Times the stages of a job, and tells a listener when each begins."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str], None]

_STAGES = {"cad": "Building solids", "mesh": "Meshing", "solve": "Solving contact", "postproc": "Evaluating"}


class Stopwatch:
    def __init__(self, progress: Progress | None = None) -> None:
        self.seconds = dict.fromkeys(_STAGES, 0.0)
        self.detail = ""
        """Put before each stage's name, such as which position of a cycle this is."""
        self._progress = progress

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        if self._progress:
            self._progress(self.detail + _STAGES[name])
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] += time.perf_counter() - start
