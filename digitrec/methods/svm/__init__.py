"""Support vector machines: the solver, the steps and the public estimator."""
