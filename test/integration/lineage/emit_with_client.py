"""Emits each kind of event through openlineage-python: over HTTP, gzipped, and into a folder."""

import sys
import uuid
from datetime import datetime

from openlineage.client import OpenLineageClient
from openlineage.client import event_v2 as events
from openlineage.client.facet_v2 import column_lineage_dataset as columns
from openlineage.client.facet_v2 import schema_dataset

url, folder, namespace = sys.argv[1:]
plain = OpenLineageClient(config={"transport": {"type": "http", "url": url}})
gzipped = OpenLineageClient(config={"transport": {"type": "http", "url": url, "compression": "gzip"}})
to_file = OpenLineageClient(config={"transport": {"type": "file", "log_file_path": f"{folder}/event"}})

common = {"eventTime": datetime.now().isoformat(), "producer": "https://example.com/producer"}
run = events.Run(str(uuid.uuid4()))
job = events.Job(namespace, "sum")
mapping = columns.ColumnLineageDatasetFacet(
    fields={"total": columns.Fields(inputFields=[columns.InputField(namespace, "orders", "amount")])}
)
start = events.RunEvent(
    eventType=events.RunState.START, run=run, job=job, inputs=[events.InputDataset(namespace, "orders")], **common
)
totals = events.OutputDataset(namespace, "totals", facets={"columnLineage": mapping})
complete = events.RunEvent(eventType=events.RunState.COMPLETE, run=run, job=job, outputs=[totals], **common)
declared = events.JobEvent(
    job=events.Job(namespace, "report"),
    inputs=[events.InputDataset(namespace, "totals")],
    outputs=[events.OutputDataset(namespace, "report")],
    **common,
)
schema = schema_dataset.SchemaDatasetFacet(fields=[schema_dataset.SchemaDatasetFacetFields("amount", "int")])
described = events.DatasetEvent(dataset=events.StaticDataset(namespace, "orders", facets={"schema": schema}), **common)

for client, event in [(plain, complete), (gzipped, start), (gzipped, declared), (plain, described), (plain, complete)]:
    client.emit(event)
    to_file.emit(event)
