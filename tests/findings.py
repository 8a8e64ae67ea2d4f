"""Ask one of the checks, or for the methods without the long searches."""

from bic_core.analyses.methods import Extensions, analysis_sentences
from bic_core.diagnostics.diagnosis import diagnose


def finding(pipeline, settings, name):
    return diagnose(pipeline, settings, requested=[name], names=[name]).findings[name]


def methods_paragraph(pipeline, settings):
    return " ".join(analysis_sentences(pipeline, settings, Extensions()))
