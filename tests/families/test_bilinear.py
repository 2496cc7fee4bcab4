from spc.families import Bilinear

MODELS = {
    "bilinear": Bilinear(gamma=0.25, sigma=2, mean=10),
    "bilinear_noisy": Bilinear(gamma=-0.8, reading_lag=2, sigma=0.5, mean=-4, noise=0.1),
    "bilinear_subdiagonal": Bilinear(gamma=0.4, shock_lag=2),
}
