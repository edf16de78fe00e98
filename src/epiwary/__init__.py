"""Epidemics on contact networks among people who react to them."""

import lazy_loader

# Names load on first use, so that `epiwary --help` waits for neither Numba nor pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
