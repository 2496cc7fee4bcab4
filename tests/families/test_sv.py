import spc
from spc.families import SV

MODELS = {
    "sv": SV(beta=0.95, eta=0.25, sigma=2, mean=10),
    "sv_t_on_ar": SV(beta=0.9, eta=0.3, df=8, arima=spc.ARIMA(phi=[0.6], mean=5)),
}
