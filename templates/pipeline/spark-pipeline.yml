name: PIPELINE_NAME
catalog: iceberg
database: PIPELINE_NAME
# Holds the checkpoints of the streaming tables.
storage: s3a://curated-data-bucket/pipelines/PIPELINE_NAME
configuration:
  orders.smallest: "0.01"
libraries:
  - glob:
      include: transformations/**
