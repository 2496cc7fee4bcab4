from spc.monitors.run_rules cimport RunRules


cdef class Nelson(RunRules):
    pass
