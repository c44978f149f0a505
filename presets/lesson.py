"""A lesson: steps that each hold a whole state of the bench, so that they can be taken in any order."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.acquisition.settings import Setup
from engine.analysis.statistics import Statistics
from presets.conditions import Condition
from presets.preset import Preset

PAUSE_BEFORE_PRESS = 1.5  # seconds on the wall clock, in which the class sees what is about to be disturbed


@dataclass(frozen=True)
class Goal:
    text: str
    reach: tuple[Condition, ...]
    answer: Mapping[str, object]  # knob moves that reach it, if the lesson gives any
    press: tuple[str, ...]  # and the buttons to press after them

    @property
    def has_answer(self) -> bool:
        return bool(self.answer or self.press)

    def reached(self, setup: Setup, found: Statistics) -> bool:
        return all(condition.holds(setup, found) for condition in self.reach)


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    preset: Preset  # the last one named, with the changes of every step since
    press: tuple[str, ...]
    highlight: str  # a knob, a button or a panel; empty for none
    expect: tuple[Condition, ...]  # what the text claims, in a form that can be checked
    watch: float  # seconds on the wall clock after which the claims hold
    goal: Goal | None
    restarts: bool  # False for a step that only talks on about the picture before it


@dataclass(frozen=True)
class Lesson:
    name: str  # the file's name without its suffix
    title: str
    description: str
    steps: tuple[Step, ...]
