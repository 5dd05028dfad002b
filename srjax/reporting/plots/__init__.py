"""Figures. Each function draws on the `ax` given, or on a new one, and returns it.

They are listed in `__init__.pyi`. Matplotlib is imported when the first is used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
