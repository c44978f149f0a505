"""Playing a lesson, step by step."""

__all__: list[str] = []
