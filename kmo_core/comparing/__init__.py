"""Several methods on one problem, scored on one objective."""
