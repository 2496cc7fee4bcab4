from spc.families import EAR

MODELS = {
    "ear": EAR(phi=0.6, mean=10),
    "ear_rounded": EAR(phi=0.8, mean=10, resolution=0.5),
    "ear_2": EAR(phi=0.6, phi_2=0.3, mean=4),
}
