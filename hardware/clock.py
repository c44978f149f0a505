"""A clock for placing samples in time."""

import sys
import time


def elapsed() -> float:
    """Seconds from an arbitrary start. Unlike time.monotonic on Linux and macOS, it runs on during a sleep."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.perf_counter()
