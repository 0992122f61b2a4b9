"""Lets UDFs see the job's modules, folder and variables, as they do under a local spark-submit."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass

from pyspark import cloudpickle
from pyspark.serializers import CloudPickleSerializer

from lakelab_runtime.patches.patching import around
from lakelab_runtime.warm import worker_side

# A worker has its own values of these.
WORKER_VARIABLES = ("SPARK_", "PYSPARK_", "PYTHON")


def install() -> None:
    cloudpickle.register_pickle_by_value(worker_side)

    @around(CloudPickleSerializer, "dumps")
    def dumps(original: Callable[..., bytes], serializer: CloudPickleSerializer, value: object) -> bytes:
        return original(serializer, AsInJob(original(serializer, value)))


@dataclass
class AsInJob:
    """Unpickles as the value inside, after preparing the process that does so."""

    pickled: bytes

    def __reduce__(self) -> tuple[object, ...]:
        env = {name: value for name, value in os.environ.items() if not name.startswith(WORKER_VARIABLES)}
        return worker_side.load_as_in_job, (sys.path, os.getcwd(), env, self.pickled)
