"""From the codes and labels that a file holds to markers."""
