"""What is added up over each scored stretch of a run: the columns of a task's result."""

(
    SQUARES,  # of the true value's distance from target
    DEVIATIONS,
    OUTSIDE,  # readings out of specification
    SATURATED,
    TAKEN,  # readings that the policy was due
    MOVES,
    MOVED,  # the sum of the adjustments
    MOVED_SQUARES,
    CALM,  # readings at which an alarm would have been false
    FALSE_ALARMS,
    DETECTED,
    DELAYS,
    REPAIRS,
    COUNT,
) = range(14)

LONGEST_DELAY = 200  # up to which detection curves go
