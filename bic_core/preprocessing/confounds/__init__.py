"""Find and remove confounds, which let one channel lead another without influencing it."""
