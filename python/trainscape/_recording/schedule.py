"""Decides which steps are recorded."""

import time
from collections.abc import Callable

_ROUND_STEPS = 50
_TIME_SHARE = 0.01


class Schedule:
    """Records at a fixed interval, or else every 50th step as long as the probe stays within its share of the time."""

    def __init__(self, every: int | None, clock: Callable[[], float] = time.perf_counter) -> None:
        self.interval = every or _ROUND_STEPS
        self._is_fixed = every is not None
        self._clock = clock
        self._resume_at = clock()

    def is_due(self, steps_done: int) -> bool:
        return steps_done % self.interval == 0 and (self._is_fixed or self._clock() >= self._resume_at)

    def charge(self, seconds: float) -> None:
        self._resume_at = self._clock() + seconds / _TIME_SHARE
