"""Find the links: the lags at which one channel Granger-causes another. This is our extension.

docs/method.md gives the method.
"""
