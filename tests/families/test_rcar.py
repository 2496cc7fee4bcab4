from spc.families import RCAR

MODELS = {
    "rcar": RCAR(phi=[0.5, -0.2], phi_sigma=[0.4, 0.3], sigma=2, mean=10),
    "rcar_doubly_stochastic": RCAR(phi=[0.3], phi_sigma=[0.3], phi_memory=0.7, sigma=0.5, mean=-4),
}
