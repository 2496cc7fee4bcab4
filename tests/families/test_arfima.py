from spc.families import ARFIMA
MODELS={"arfima":ARFIMA(d=.4,sigma=2,mean=10),"arfima_arma":ARFIMA(d=-.3,phi=[.7],theta=[-.4])}
