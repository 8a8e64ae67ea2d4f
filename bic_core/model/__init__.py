"""In: a panel and an order. Out: a `VarModel`, the checks on it, and directed influence."""
