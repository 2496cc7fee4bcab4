from spc.families import NEAR

MODELS = {
    "near": NEAR(alpha=0.6, beta=0.7, mean=10),
    "near_2": NEAR(alpha=0.4, beta=0.8, alpha_2=0.3, beta_2=0.5, mean=3),
}
