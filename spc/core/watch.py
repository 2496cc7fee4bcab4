"""A monitor's place in a loop."""

from spc.core.monitor import Monitor


class Watch:
    """Watches form a chain: compiled code follows one without the type checks that a list costs."""

    def __init__(self, monitor: Monitor, name: str, holds: bool, following: "Watch | None") -> None:
        self.monitor = monitor
        self.name = name
        self.holds = holds  # whether the setting stays during its episodes
        self.takes_z = type(monitor).observe is vars(Monitor)["observe"]  # the loop can then spare that call
        self.following = following
        self.signal = 0
