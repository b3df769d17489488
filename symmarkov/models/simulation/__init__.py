"""Random runs of a model. Only here is anything sampled, and nothing here feeds an exact answer."""
