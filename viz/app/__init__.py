"""The workbench in the browser, and its components for a user's own Mesa page.

`state` holds what one browser tab is doing, in plain Python. `scenes` turns models and results
into compact arrays, which the scripts in `browser` paint. `views` lays both out with Solara.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
