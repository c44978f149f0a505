"""The response in a word or two."""

from engine.analysis.statistics import Statistics

IRREGULAR = "irregular"
TOO_FEW = "too few spikes"
_OUTLASTED = 3  # times the longest wait so far, before a slave that fires rarely is called silent
_ENOUGH = 24  # digits; fewer may be a transient


def verdict(statistics: Statistics) -> str:
    """Never "chaos": samples alone cannot tell it from noise or quasi-periodicity. Empty for a single channel."""
    if len(statistics.trains) < 2:
        return ""
    master, slave = statistics.trains
    if statistics.locking:
        return "locked {}:{}".format(*statistics.locking)
    if master.silent or (not master.count and slave.count > 1):
        return "both silent" if slave.silent or not slave.count else "master silent"
    if (slave.silent and statistics.symbol_count < _ENOUGH) or (not slave.count and master.count >= 8):
        return "slave silent"
    if statistics.symbol_count < _ENOUGH:
        return TOO_FEW
    waited = len(master.times) - master.times.searchsorted(statistics.symbol_times[-1])
    return "slave silent" if slave.silent and waited > _OUTLASTED * (statistics.symbols.max() + 1) else IRREGULAR


def died_out(statistics: Statistics) -> bool:
    """There are digits, but they were a transient on the way to silence."""
    return bool(len(statistics.phase)) and verdict(statistics).endswith("silent")
