"""Read a MATLAB file as the struct of a known program, or else as plain arrays."""

from pathlib import Path

from ...recording.recording import Recording
from ..arrays.finding import from_variables
from ..arrays.mat_variables import read_variables
from ..options import ReadOptions
from . import eeglab, fieldtrip, labchart, spike2_export
from .quiet import quietly

EEGLAB_FIELDS = {"EEG.data", "EEG.srate", "EEG.nbchan", "EEG.pnts"}


@quietly()
def read(path: Path, options: ReadOptions) -> Recording:
    variables = read_variables(path)
    if fieldtrip.struct_prefixes(variables):
        return fieldtrip.from_struct(variables, options)
    if labchart.is_export(variables):
        return labchart.from_export(variables, options)
    if labchart.has_blocks(variables):
        return labchart.from_blocks(variables, options)
    if spike2_export.is_export(variables):
        return spike2_export.from_export(variables, options)
    if variables.keys() >= EEGLAB_FIELDS and not options.variable:
        return eeglab.from_struct(path, variables, options)
    return from_variables(variables, options, "MATLAB")
