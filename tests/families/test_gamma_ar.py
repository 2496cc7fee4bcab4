from spc.families import GammaAR

MODELS = {
    "gamma_ar": GammaAR(phi=0.6, shape=2.5, mean=10),
    "gamma_ar_beta": GammaAR(form="beta_gamma", phi=0.5, shape=3),
}
