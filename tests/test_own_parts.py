"""Users' Python monitors and controllers inside the loop."""

import json
import pickle
from collections import deque

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spc
from spc.monitors import CUSUM, Cuscore, Shewhart

IMA = spc.ARIMA(d=1, theta=[0.6])


class MovingSum(spc.Monitor):
    def __init__(self, length=4):
        super().__init__()
        self.recent = deque(maxlen=length)

    def update(self, z):
        self.recent.append(z)
        self.statistic = sum(self.recent)
        return int(np.sign(self.statistic)) * (abs(self.statistic) > 4)

    def reset(self):
        self.recent.clear()


class NoSuper(spc.Monitor):
    def __init__(self):
        self.count = 0

    def update(self, z):
        self.statistic = self.count = self.count + 1
        return self.count % 7 == 0


class HighLevel(spc.Monitor):
    def observe(self, step):
        return 1 if step.value > 2 else 0


class Doubled(CUSUM):
    def update(self, z):
        return super().update(2 * z)


class Integral(spc.Controller):
    total = 0.0

    def update(self, step, process):
        if np.isfinite(step.value):
            self.total += step.value - process.target
        return -0.4 * self.total


class Faulty(spc.Monitor):
    def update(self, z):
        if z > 5:
            raise RuntimeError("broken")
        return 0


def own_loop(*more):
    monitors = [MovingSum(), NoSuper(), HighLevel(), Doubled(), Shewhart(), *more]
    return spc.Loop(IMA, monitors, controller=Integral(), target=0)


def test_own_parts_do_what_they_say():
    readings = IMA.sample(300, seed=1)
    table = own_loop().replay(readings)
    assert np.allclose(table["setting"], -0.4 * table["value"].cumsum())
    assert table["high_level_signal"].tolist() == (table["value"] > 2).tolist()
    assert np.flatnonzero(table["no_super_signal"]).tolist() == list(range(7, 300, 7))
    assert np.allclose(table["doubled"], spc.Loop(spc.ARIMA(), [CUSUM()]).run(2 * table["z"])["cusum"])
    after_alarm = np.flatnonzero(table["moving_sum_signal"][:-1]) + 1
    assert len(after_alarm)
    assert np.allclose(table["moving_sum"][after_alarm], table["z"][after_alarm])


@pytest.mark.parametrize("how", ["state", "pickle"])
def test_their_attributes_are_saved_for_them(how):
    readings, loop, tables = IMA.sample(120, seed=2), own_loop(), []
    readings[[10, 50]] = np.nan, 1e6
    for piece in np.split(readings, 24):
        if how == "state":
            state, loop = json.loads(json.dumps(loop.state(), allow_nan=False)), own_loop()
            loop.restore(state)
        else:
            loop = pickle.loads(pickle.dumps(loop))
        tables.append(loop.replay(piece))
    assert_frame_equal(pd.concat(tables, ignore_index=True), own_loop().replay(readings), check_exact=True)


@pytest.mark.parametrize("call", [lambda loop: loop.update(9.0), lambda loop: loop.replay([0, 4, 1, 9])])
def test_one_that_raises_leaves_the_loop_as_it_was(call):
    loop = own_loop(Faulty())
    loop.replay([0, 1, 3.5, 0])
    before = loop.state(), repr(loop.episodes)
    with pytest.raises(RuntimeError, match="broken"):
        call(loop)
    assert (loop.state(), repr(loop.episodes)) == before


def test_a_bad_answer_is_refused():
    class Silent(spc.Monitor):
        def update(self, z):
            pass

    class Mute(spc.Controller):
        def update(self, step, process):
            pass

    with pytest.raises(spc.InputError, match="Silent must return -1, 0 or 1, got None"):
        spc.Loop(spc.ARIMA(), [Silent()]).update(1)
    with pytest.raises(spc.InputError, match="Mute must return a setting"):
        spc.Loop(spc.ARIMA(), controller=Mute()).update(1)


@pytest.mark.parametrize("answer", [np.nan, np.inf, -1e300])
def test_a_setting_that_is_no_number_holds(answer):
    class Lost(spc.Controller):
        def update(self, step, process):
            return answer

    assert spc.Loop(IMA, controller=Lost(), actuator=spc.Actuator(initial=5)).update(1).setting == 5


def test_an_attribute_that_json_cannot_hold_is_named():
    monitor = HighLevel()
    monitor.log = object()
    with pytest.raises(spc.InputError, match=r"HighLevel.log holds a object .*its own state\(\)"):
        spc.Loop(IMA, [monitor]).state()


class Ceiling(spc.Monitor):
    def __init__(self, limit=3):
        super().__init__()
        self.upper_limit, self.seen = limit, 0

    def update(self, z):
        self.seen += 1
        return int(z > self.upper_limit)


class Wrapper(spc.Monitor):
    def __init__(self):
        super().__init__()
        self.chart = CUSUM()

    def attach(self, process):
        self.process = process

    def update(self, z):
        return self.chart.update(z + self.process.target)


def test_a_copy_keeps_its_limits_and_a_second_loop_starts_it_afresh():
    monitor, controller = Ceiling(), Integral()
    first = spc.Loop(spc.ARIMA(), [monitor], controller=controller)
    first.update(2)
    second = spc.Loop(spc.ARIMA(), [monitor], controller=controller)
    assert second.update(0).setting == 0
    assert second.monitors[0].seen == 1
    assert second.update(5).alarms == pickle.loads(pickle.dumps(second)).update(5).alarms == ("ceiling",)


def test_a_retuned_part_keeps_its_settings_and_gets_its_memory():
    old, new = spc.Loop(spc.ARIMA(), [Ceiling(3)]), spc.Loop(spc.ARIMA(), [Ceiling(5)])
    old.run([0, 0])
    new.restore(pickle.loads(pickle.dumps(old)).state())
    assert (new.monitors[0].upper_limit, new.monitors[0].seen) == (5, 2)


def test_a_part_may_keep_the_process_and_be_built_from_other_parts():
    loop, restored = (spc.Loop(spc.ARIMA(), [Wrapper(), Faulty()], target=1) for _ in range(2))
    loop.run([1, 1])
    with pytest.raises(RuntimeError):
        loop.update(9)
    restored.restore(json.loads(json.dumps(loop.state())))
    for each in (pickle.loads(pickle.dumps(loop)), restored, loop):
        each.update(0)
        assert each.monitors[0].chart.upper_sum == 3.5


def test_a_careless_subclass_of_a_built_in_fails_or_works_but_never_misleads():
    class Unbuilt(CUSUM):
        def __init__(self):
            pass

    class Unattached(Cuscore):
        def attach(self, process):
            pass

    class Ignored(Cuscore):
        def update(self, z):
            return 0

    with pytest.raises(AttributeError):
        Unbuilt().update(0.0)
    with pytest.raises(spc.InputError, match="must override observe"):
        spc.Loop(IMA, [Ignored()])
    loop = spc.Loop(spc.ARIMA(sigma=11), [Unattached()])
    loop.run([0, 55])
    assert loop.episodes[0].size == pytest.approx(55)


def test_a_loop_that_skips_its_constructor_fails_at_every_call():
    class Hollow(spc.Loop):
        def __init__(self):
            pass

    calls = [
        lambda loop: loop.update(1.0),
        lambda loop: loop.run([1.0]),
        lambda loop: loop.replay([1.0]),
        lambda loop: loop.skip(1),
        lambda loop: loop.forecast(1),
        lambda loop: loop.state(),
        lambda loop: loop.restore(spc.Loop(spc.ARIMA()).state()),
        lambda loop: setattr(loop, "target", 1.0),
    ]
    for call in calls:
        with pytest.raises((TypeError, AttributeError)):
            call(Hollow())


@pytest.mark.parametrize("name", spc.monitors.__all__)
def test_an_update_of_a_subclass_is_called_or_refused(name):
    own = type("Own", (getattr(spc.monitors, name),), {"update": lambda self, z: 1, "__module__": __name__})
    if name in ("Cuscore", "Limits", "Stuck"):
        with pytest.raises(spc.InputError, match="must override observe"):
            spc.Loop(spc.ARIMA(), [own()])
    else:
        assert spc.Loop(spc.ARIMA(), [own()]).update(0.0).alarms == ("own",)


@pytest.mark.parametrize("name", ["Stuck", "ThetaCuscore", "Limits"])
def test_an_empty_subclass_diagnoses_as_its_base_does(name):
    base = getattr(spc.monitors, name)
    readings = [*spc.ARIMA(d=1, theta=[0.2]).sample(200, seed=1), *[0.0] * 40]
    loops = [
        spc.Loop(IMA, [kind(name="x")]) for kind in (base, type("Own", (base,), {"__module__": __name__}))
    ]
    for loop in loops:
        loop.run(readings)
    assert repr(loops[1].episodes) == repr(loops[0].episodes) != "()"


class Slotted(spc.Monitor):
    __slots__ = ("seen", "unset")

    def __init__(self):
        super().__init__()
        self.seen = 0

    def update(self, z):
        self.seen += 1
        return 0


def test_memory_in_slots_is_saved_too():
    loop, twin = (spc.Loop(spc.ARIMA(), [Slotted()]) for _ in range(2))
    loop.run([1.0, 2.0, 3.0])
    twin.restore(loop.state())
    assert twin.monitors[0].seen == pickle.loads(pickle.dumps(loop)).monitors[0].seen == 3
