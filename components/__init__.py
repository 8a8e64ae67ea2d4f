"""The dashboard and the command line of BIC Explorer, installed as ``bic_explorer``."""
