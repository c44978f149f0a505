"""From equations as text to compiled kernels. Nothing here knows any one system."""
