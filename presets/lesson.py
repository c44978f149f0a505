"""A lesson: steps that each hold a whole state of the bench, so that they can be taken in any order."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.acquisition.settings import Setup
from engine.analysis.statistics import Statistics
from presets.conditions import Condition
from presets.preset import Preset

Span = tuple[float, float]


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
class Question:
    choices: tuple[str, ...]
    correct: int  # an index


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
    restarts: bool  # False for a step that carries on with the picture before it
    pause: float = 0.0  # seconds on the wall clock before the buttons are pressed
    hold: bool = False  # a rolling trace stops before what a button did has left the screen
    zoom: tuple[Span, Span] | None = None  # of the plot in the spotlight
    switches: Mapping[str, bool] = field(default_factory=dict)  # in the panels' title bars
    question: Question | None = None
    then: "Step | None" = None  # its second half, which waits for the learner's click

    @property
    def halves(self) -> tuple["Step", ...]:
        return (self, self.then) if self.then else (self,)


@dataclass(frozen=True)
class Lesson:
    name: str  # the file's name without its suffix
    title: str
    description: str
    steps: tuple[Step, ...]
    summary: str = ""  # shown after the last step
