"""An array that grows at its end and forgets its beginning."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", bound=np.generic)


class Latest(Generic[T]):
    """Holds at least the last `keep` entries, or all of them if `keep` is None. Entries are numbered from the first
    ever added. What `held` and `last` return is never written to again, so it can be handed out without a copy,
    unless `recycle` is set: fresh memory costs several times more than the copying.
    """

    def __init__(self, dtype: type[T], keep: int | None, *, recycle: bool = False) -> None:
        self._keep, self._recycle = keep, recycle
        self._store: NDArray[T] = np.empty(0, dtype)
        self._used = 0
        self.count = 0

    def extend(self, entries: NDArray[T]) -> None:
        if self._used + len(entries) > len(self._store):
            kept = self.last()
            if not self._recycle or 2 * len(kept) + len(entries) > len(self._store):
                self._store = np.empty(4 * len(kept) + len(entries) + 256, kept.dtype)
            self._used = len(kept)
            self._store[: self._used] = kept
        self._store[self._used : self._used + len(entries)] = entries
        self._used += len(entries)
        self.count += len(entries)

    @property
    def held(self) -> NDArray[T]:
        """All that is still there; how much that is depends on how the entries arrived."""
        return self._store[: self._used]

    @property
    def first(self) -> int:
        """The number of `held[0]`."""
        return self.count - self._used

    def between(self, start: int, stop: int) -> NDArray[T]:
        """By their numbers."""
        return self.held[start - self.first : stop - self.first]

    def last(self) -> NDArray[T]:
        """Exactly the last `keep` entries, or all if there are fewer."""
        return self.held if self._keep is None else self.held[-self._keep :]
