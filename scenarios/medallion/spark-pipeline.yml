name: medallion
catalog: iceberg
database: medallion
storage: s3a://curated-data-bucket/pipelines/medallion
configuration:
  medallion.topic: raw_financial_transactions
  medallion.merchants: s3a://raw-data-bucket/merchants
libraries:
  - glob:
      include: transformations/**
