"""Builds the streaming query, on the driver."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from spc import extras
from spc.errors import InputError, refusal
from spc.spark.columns import DATES, NUMBERS, WHOLE, column_of, quoted, require_distinct, results_of
from spc.spark.group import COUNT, KEY, SECONDS, SKIPPED, STAMP, VALUE, Stepper
from spc.spark.plans import Given, plans_from

if TYPE_CHECKING:
    from pyspark.sql import DataFrame  # type: ignore[import-not-found, unused-ignore]


def monitor(
    stream: "DataFrame", config: Given | Mapping[Any, Given], *, key: str, time: str, value: str
) -> "DataFrame":
    """Run a loop for each key of a stream. Write the result in append mode.

    Each row is answered by one: its key and time, the columns of `Loop.run`, `skipped` (why the row did not
    step the loop, or null) and `skipped_count` (such rows of its key so far).

    Parameters
    ----------
    stream
        A streaming DataFrame.
    config
        A loop without a controller or the path of its config, of which each key gets a copy; or a mapping
        from keys to those.
    key, time, value
        The names of the stream's columns.

    Examples
    --------
    >>> import spc.spark
    >>> from spc.monitors import CUSUM
    >>> loop = spc.Loop(spc.ARIMA(d=1, theta=[0.785], sigma=11.161), [CUSUM()])
    >>> steps = spc.spark.monitor(stream, loop, key="line", time="at", value="film")  # doctest: +SKIP
    >>> steps.where("alarm").writeStream.format("console").start()  # doctest: +SKIP
    """
    extras.require("spark", "spc.spark.monitor", "pyspark", "pyarrow")
    streaming = getattr(stream, "isStreaming", None)
    if streaming is False:
        raise InputError("stream must come from readStream, got a static DataFrame; for history use Loop.run")
    if streaming is not True:
        raise refusal("stream", "be a streaming DataFrame of Spark's", type(stream))
    types = dict(stream.dtypes)
    keys = column_of(types, "key", key, ("string", *WHOLE), "text or whole numbers")
    times = column_of(types, "time", time, (*DATES, *NUMBERS), "timestamps, dates or numbers")
    values = column_of(types, "value", value, NUMBERS, "numbers")
    plans = plans_from(config, times.dated)
    results = results_of(plans.values())
    require_distinct([key, time, *results, SKIPPED, COUNT])

    sent = {
        KEY: keys.as_text(),
        STAMP: times.as_text(),
        SECONDS: times.as_number(),
        VALUE: values.as_number(),
    }
    roles = {name: "feed_forward" for plan in plans.values() for name in plan.measured}
    roles |= {plan.applied: "the plant's input.applied" for plan in plans.values() if plan.applied}
    sides = {name: f"spc side {number}" for number, name in enumerate(roles)}
    for name, role in roles.items():
        sent[sides[name]] = column_of(types, role, name, NUMBERS, "numbers").as_number()

    answered = {KEY: "string", STAMP: "string", **dict.fromkeys(results, "double")}
    answered |= {SKIPPED: "string", COUNT: "double"}
    shown = {key: keys.from_text(KEY), time: times.from_text(STAMP)}
    shown |= {name: f"cast(nanvl({quoted(name)}, null) as {kind})" for name, kind in results.items()}
    shown |= {SKIPPED: SKIPPED, COUNT: f"cast(nanvl({COUNT}, null) as bigint)"}

    steps = (
        stream.selectExpr(*_named(sent))
        .groupBy(quoted(KEY))
        .applyInPandasWithState(
            Stepper(plans, times.dated, sides, tuple(results)).step,
            outputStructType=", ".join(f"{quoted(name)} {kind}" for name, kind in answered.items()),
            stateStructType="state string",
            outputMode="append",
            timeoutConf="NoTimeout",
        )
    )
    return steps.selectExpr(*_named(shown))


def _named(expressions: dict[str, str]) -> list[str]:
    return [f"{expression} as {quoted(name)}" for name, expression in expressions.items()]
