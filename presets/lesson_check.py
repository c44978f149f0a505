"""Playing a lesson on a bench of its own, to see whether the engine gives what each step says."""

from collections.abc import Callable

from engine.acquisition.bench import Bench
from engine.acquisition.framing import framed
from presets.lesson import Goal, Lesson, Step

_GOAL_PATIENCE = 30  # seconds on the wall clock in which a goal's answer must reach it


def check_lesson(lesson: Lesson, cancelled: Callable[[], bool] = lambda: False) -> list[str]:
    """One line for each claim that fails. It simulates, so it must not run on the GUI thread."""
    halves = ((number, half) for number, step in enumerate(lesson.steps, 1) for half in step.halves if not cancelled())
    return [f"step {number}: {fault}" for number, half in halves for fault in _check_step(half)]


def _check_step(step: Step) -> list[str]:
    if not (step.expect or step.goal):
        return []
    setup = framed(step.preset.setup)
    with Bench(setup) as bench:
        bench.run(setup.head_start + (step.pause * setup.speed if step.press else 0))
        for button in step.press:
            bench.act(button)
        found = bench.run(step.watch * setup.speed).statistics
        faults = [claim.complaint(setup, found) for claim in step.expect if not claim.holds(setup, found)]
        return faults + (_check_goal(step.goal, bench) if step.goal else [])


def _check_goal(goal: Goal, bench: Bench) -> list[str]:
    if goal.reached(bench.setup, bench.snapshot.statistics):
        return ["the goal is reached before anyone has done anything"]
    if not goal.has_answer:
        return []
    bench.set(goal.answer)
    for button in goal.press:
        bench.act(button)
    for _ in range(_GOAL_PATIENCE):
        found = bench.run(bench.setup.speed).statistics
        if goal.reached(bench.setup, found):
            return []
    missed = [condition for condition in goal.reach if not condition.holds(bench.setup, found)]
    return [f"the answer misses the goal: {condition.complaint(bench.setup, found)}" for condition in missed]
