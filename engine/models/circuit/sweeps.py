"""The circuit's diagrams: the papers' figures, and a few that the papers lead to."""

from dataclasses import replace

from engine.models import sweeping
from engine.models.sweeping import Recipe, Sweeps

_PAPERS = {"model": "papers", "R_L1": 0}
_PLAIN_PAIR = {**_PAPERS, "coupling": "excitatory", "tau_1": 0, "tau_2": 0, "noise": 0, "V0_1": 2, "W0_1": 0}
_PRINTED = {**_PAPERS, "R0": 1010, "gamma": 1.138, "R6": 2021, "L1": 10.2e-3, "L2": 3.5e-3, "C": 1e-9}
_CIRCUIT = {**_PLAIN_PAIR, **_PRINTED, "E1_1": 0.3876, "E1_2": 0.332, "R_c": 47e3}
_KAZANTSEV = {**_PLAIN_PAIR, "alpha": 0.5, "beta": 2, "eps": 0.441, "I_1": 0.218, "I_2": 0.21, "d": 0.06818}
_JACQUIR = {**_PLAIN_PAIR, "alpha": 0.506, "beta": 1.97, "eps": 0.02, "I_1": 0.199, "I_2": 0.109, "d": 0.019}

PAIR_SWEEPS = Sweeps(
    (
        sweeping.PHASE,
        sweeping.DIGITS,
        sweeping.LOCKING,
        sweeping.RATIO,
        replace(sweeping.EXPONENT, label="λ per R0·C"),
        replace(sweeping.PERIOD, columns={"period_2": "slave", "period_1": "master"}),
        sweeping.INTERVALS,
        replace(sweeping.SWING, label="Swing of the slave"),
    ),
    (
        Recipe("Phase against d (Kazantsev, Fig. 7)", "phase", "d=0.064:0.072:2000", _KAZANTSEV),
        Recipe("Digit z against d (Kazantsev, Fig. 11)", "z", "d=0.064:0.072:2000", _KAZANTSEV),
        Recipe("Lyapunov exponent against d", "lyapunov", "d=0.064:0.072:1000", _KAZANTSEV),
        Recipe("Devil's staircase (Jacquir, Fig. 6)", "locking", "d=0.012:0.026:1000", _JACQUIR, 80),
        Recipe("The printed components: phase against R_c", "phase", "R_c=36k:56k:2000", _CIRCUIT),
        Recipe("Arnold tongues in R_c and E1", "locking", "R_c=25k:400k:129:log E1_2=0.17:0.31:97", _JACQUIR, 40),
        Recipe("Chaos in R_c and E1", "lyapunov", "R_c=20k:120k:129:log E1_2=0.3:0.38:97", _CIRCUIT),
        Recipe("Hysteresis: the master's E1 up and down", "swing", "E1_1=0.32:0.4:161", _CIRCUIT, 20, "both"),
    ),
    periods=(300, 60),
)

CELL_SWEEPS = Sweeps(
    figures=(
        Recipe(
            "Hysteresis: rest and cycle against I", "swing", "I=0.17:0.24:141", {**_PRINTED, "I": 0.2}, None, "both"
        ),
        Recipe("The threshold of a kick", "swing", "kick=0:0.6:201", {**_PRINTED, "E1": 0.332}),
    )
)
