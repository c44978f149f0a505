"""From equations as text to compiled kernels. Nothing here knows any one system."""

__all__: list[str] = []
