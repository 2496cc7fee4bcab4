import spc
from spc.families import EGARCH

MODELS = {
    "egarch": EGARCH(omega=0.1, alpha=[0.2], gamma=[-0.1], beta=[0.9], mean=10),
    "egarch_t_on_arma": EGARCH(alpha=[0.15], beta=[0.5, 0.4], df=8, arima=spc.ARIMA(phi=[0.7], theta=[0.3])),
}
