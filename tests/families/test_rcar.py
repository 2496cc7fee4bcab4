from spc.families import RCAR

MODELS = {"rcar": RCAR(phi=0.5, phi_sigma=0.4, sigma=2, mean=10)}
