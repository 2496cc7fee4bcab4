import spc
from spc.families import GARCH

MODELS = {
    "garch": GARCH(omega=0.4, alpha=[0.1], beta=[0.8], mean=10),
    "garch_t_on_ima": GARCH(alpha=[0.06, 0.04], beta=[0.8], sigma=2, df=7, arima=spc.ARIMA(d=1, theta=[0.6])),
    "igarch": GARCH(omega=0.05, alpha=[0.1], beta=[0.9], arima=spc.ARIMA(phi=[0.6], mean=5)),
}
