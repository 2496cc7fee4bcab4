from spc.monitors.run_rules cimport RunRules


cdef class WesternElectric(RunRules):
    pass
