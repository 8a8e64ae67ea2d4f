"""Ask one of the checks."""

from bic_core.diagnostics.diagnosis import diagnose


def finding(pipeline, settings, name):
    return diagnose(pipeline, settings, requested=[name], names=[name]).findings[name]
