"""Systems whose equations a preset gives."""

__all__: list[str] = []
