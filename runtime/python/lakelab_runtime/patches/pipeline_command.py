"""Puts the lab's checks and progress between the steps of Spark's own `spark-pipelines` command."""

from pyspark.pipelines import cli

from lakelab_runtime.patches.patching import around
from lakelab_runtime.pipeline.update import Update


def install(spec: cli.PipelineSpec, update: Update) -> None:
    around(cli, "load_pipeline_spec")(lambda *_: spec)
    around(cli, "create_dataflow_graph")(update.create_graph)
    around(cli, "register_definitions")(update.register)
    around(cli, "start_run")(update.start)
    around(cli, "handle_pipeline_events")(update.follow)
