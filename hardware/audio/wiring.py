"""What a stretch of a sound card's samples shows about how the card is wired."""

import numpy as np

from engine.arrays import Samples

_PLAIN_SKEW = 0.4  # a firing cell has 0.6 to 2.6; hum and noise have none
_SAME_SIGNAL = 0.01  # of the rms


def polarity(samples: Samples) -> int:
    """+1 if spikes point up, −1 if down, 0 if that is not plain. A cell spends less time up than down."""
    centred = samples - samples.mean(axis=1, keepdims=True, dtype=np.float64)
    largest = centred[centred.var(axis=1).argmax()]
    third, least = np.mean(largest**3), _PLAIN_SKEW * largest.std() ** 3
    return int(third > least) - int(third < -least)


def fault(samples: Samples) -> str:
    """Of the probed channels; empty if none shows."""
    if not samples.any():
        return "The input is silent: unmute it, and allow access to the microphone"
    if len(samples) == 2 and np.std(samples[0] - samples[1]) < _SAME_SIGNAL * np.std(samples[0]):
        return "Both channels carry one signal, as on a microphone input: use a line input, or probe no slave"
    return ""
