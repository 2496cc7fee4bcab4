"""Runs the queries of test_spark.py in a process of its own, whose JVM ends with it."""

import sys
from pathlib import Path

from pyspark.sql import SparkSession

import spc.spark

SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",  # a short life
    "spark.ui.enabled": "false",
    "spark.sql.shuffle.partitions": "1",  # each costs a Python worker
    "spark.sql.execution.arrow.maxRecordsPerBatch": "16",  # so that a group spans several frames
    "spark.sql.session.timeZone": "Europe/Berlin",
}


def main(folder):
    spark = SparkSession.builder.master("local[2]").config(map=SETTINGS).getOrCreate()
    (folder / "in").mkdir()
    try:
        for batch in sorted(folder.glob("batch*.json")):
            batch.rename(folder / "in" / batch.name)
            schema = "line string, `read.at` timestamp, film double, valve int"
            stream = spark.readStream.schema(schema).json(str(folder / "in"))
            configs = {path.stem: path for path in folder.glob("*.yaml")}
            steps = spc.spark.monitor(stream, configs, key="line", time="read.at", value="film")
            for path in configs.values():  # the executors do without
                path.rename(path.with_suffix(".away"))
            writer = steps.writeStream.option("checkpointLocation", str(folder / "checkpoint"))
            writer = writer.option("timestampFormat", "yyyy-MM-dd HH:mm:ss.SSSSSSXXX")
            writer.trigger(availableNow=True).start(str(folder / "out"), "json").awaitTermination()
            for path in configs.values():
                path.with_suffix(".away").rename(path)
    finally:
        spark.stop()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
