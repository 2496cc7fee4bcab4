import numpy as np

import spc


def assert_recovered(model, readings, **options):
    fit = spc.fit(readings, family=model._type, **options)
    assert fit.converged
    assert fit.model._label() == model._label()
    truth = np.array(list(model._coefficients().values()))
    assert (np.abs(fit.coefficients["estimate"] - truth) < 4 * fit.coefficients["se"]).all()
