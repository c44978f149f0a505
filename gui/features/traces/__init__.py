"""Recording, opening and replaying traces."""

__all__: list[str] = []
