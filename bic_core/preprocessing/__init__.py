"""Prepare a recording: references, filters, line noise, artefacts and confounds."""
