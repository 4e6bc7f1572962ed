"""Keeps the probe's failures out of the training."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

# This uses `logging` because a filter can turn `warnings` into exceptions.
_LOG = logging.getLogger("trainscape")


class Guard:
    """Turns the exceptions of each activity into one warning."""

    def __init__(self) -> None:
        self._warned: set[str] = set()

    def warn(self, activity: str, cause: str) -> None:
        if activity not in self._warned:
            self._warned.add(activity)
            _LOG.warning("trainscape cannot %s: %s", activity, cause)

    @contextmanager
    def attempt(self, activity: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.warn(activity, f"{type(error).__name__}: {error}")
            _LOG.debug("the failure's traceback", exc_info=True)
