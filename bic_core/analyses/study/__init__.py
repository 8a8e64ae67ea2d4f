"""One order, one direction and one comparison over the subjects of a study."""
