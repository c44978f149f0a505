"""Reading what scopes, simulators, spreadsheets and sound cards write."""

__all__: list[str] = []
