"""Playing a lesson, step by step."""
