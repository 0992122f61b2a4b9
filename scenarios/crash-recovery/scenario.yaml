name: crash-recovery
description: Kafka, S3, Postgres and Spark are killed under a running stream, and each event still lands exactly once.
events: 1000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions, partitions: 2 }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine }
  archive: { files: raw-data-bucket/archive }

steps:
  - act:
      title: A stream keeps up with its traffic
      explain: The lab starts the job again whenever it dies, as a cluster's scheduler would.
  - simulate: { to: raw_financial_transactions, domain: financial, faults: &damage { wrong_type: 0.05 } }
  - submit:
      name: stream
      job: lab:stream.py
      args:
        - --topic=${raw_financial_transactions}
        - --table=${financial_data_delta}
        - --quarantine=${financial_quarantine}
        - --schema=financial
        - --continuous
        - --interval=1 second
      writes: [financial_data_delta, financial_quarantine]
      background: true
      restarts: 6
  # An impatient producer, so that a short outage leaves sends of unknown fate.
  - simulate:
      { to: raw_financial_transactions, rate: 100, faults: *damage, timeout: 1s, retries: 3, background: traffic }

  - act:
      title: The lineage store is killed
      explain: One job runs from start to end while Postgres is down. Its events wait on disk.
  - fault:
      kill: postgres
      when: { sql: "select count(*) > ${run.events} from ledger" }
      after: { max: 500ms }
      background: postgres
  - parallel:
      - submit: { job: archive.py, args: ["${raw_financial_transactions}", "${archive}"] }
      # The producer gives up and sends again, and Kafka then stores both tries.
      - fault: { pause: kafka, for: 1500ms }
  - stop: postgres

  - act:
      title: Kafka, S3 and Spark are killed
      explain: Each kill waits until the stream is storing rows again, and the seed picks the moment.
  - fault: { kill: [kafka, s3], when: { grows: financial_data_delta }, after: { max: 1500ms } }
  - fault: { kill: spark, when: { grows: financial_data_delta }, after: { max: 1500ms } }

  - act:
      title: Nothing is lost and nothing is doubled
      explain: What an unanswered send left in the topic must be stored too, and is not held against the job.
  - stop: traffic
  # These come after all else in each partition, so a stream that has them has also passed the unanswered sends.
  - simulate: { to: raw_financial_transactions, events: 200, faults: *damage }
  - name: the stream catches up
    expect:
      sql: >-
        select count(*) from ledger
        anti join financial_data_delta using ("partition", "offset")
        anti join financial_quarantine using ("partition", "offset")
        where status = 'acknowledged'
      equals: 0
      within: 2m
  - stop: stream
  - expect:
      ledger: { topic: raw_financial_transactions, table: financial_data_delta, quarantine: financial_quarantine }
  - expect:
      lineage: { from: raw_financial_transactions, to: financial_data_delta, columns: { amount: [value.amount] } }
  - expect:
      lineage: { from: raw_financial_transactions, to: financial_quarantine, columns: { payload: [value] } }
  - name: the edge that was made while Postgres was down
    expect:
      lineage: { from: raw_financial_transactions, to: archive, columns: { value: [value] } }
