# `lab pipeline run --env staging` lays this over spark-pipeline.yml.
database: PIPELINE_NAME_staging
storage: s3a://curated-data-bucket/pipelines/PIPELINE_NAME_staging
configuration:
  orders.smallest: "10"
