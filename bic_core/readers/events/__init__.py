"""Turn the codes and labels that a file holds into markers."""
