name: schema-drift
description: A producer changes its events in five ways, and each act shows what Spark and Delta make of it.
events: 2000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine }
  naive_transactions: { delta: raw-data-bucket/naive_transactions }
  merchant_lookup: { postgres: merchant_lookup }
  financial_data_curated_batch: { delta: curated-data-bucket/financial_data_curated_batch }
  fraud_labels: { files: ml-features-bucket/fraud_labels }
  fraud_model: { model: ml-features-bucket/fraud_model }
  financial_features: { delta: ml-features-bucket/financial_features }

steps:
  - act:
      title: Clean events arrive
      explain: A running stream stores each message once, with the values that were sent, and quarantines none.
  - submit:
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      background: true
      args:
        - &topic --topic=${raw_financial_transactions}
        - &table --table=${financial_data_delta}
        - &quarantine --quarantine=${financial_quarantine}
        - --schema=financial
        - --continuous
        - --interval=1 second
  - simulate: { to: raw_financial_transactions, domain: financial, share: 0.3 }
  - name: every event is stored
    expect:
      within: 5m
      ledger:
        topic: raw_financial_transactions
        table: financial_data_delta
        quarantine: financial_quarantine
        quarantined: 0

  - act:
      title: An amount arrives as "invalid_amount_string"
      explain: >-
        from_json stores a null and says nothing, while stream.py quarantines exactly those events, names the field
        and keeps running.
  - simulate: { to: raw_financial_transactions, domain: financial, share: 0.2, faults: { wrong_type: 0.4 } }
  - submit:
      job: naive.py
      writes: [naive_transactions]
      pyFiles: [lab:connections.py]
      args: [*topic, &naive-table "--table=${naive_transactions}"]
  - name: silent nulls that from_json stored
    expect: { sql: select count(*) from naive_transactions where amount is null, min: 1 }
  - name: the nulls are the damaged events
    expect:
      sql: select "partition", "offset" from naive_transactions where amount is null
      sameAs: select "partition", "offset" from ledger where fault = 'wrong_type'
  - name: the same stream went on, and lost nothing
    expect:
      within: 5m
      ledger:
        topic: raw_financial_transactions
        table: financial_data_delta
        quarantine: financial_quarantine
  - name: quarantine holds exactly those events, and names the field
    expect:
      sql: select "partition", "offset", reason, field from financial_quarantine
      sameAs: select "partition", "offset", 'wrong_type', 'amount' from ledger where fault = 'wrong_type'
  - stop: stream

  - act:
      title: A new field appears
      explain: >-
        Restarted with the field, the stream is refused by Delta and changes nothing, until mergeSchema adds the
        column, in which old rows read null.
  - simulate:
      to: raw_financial_transactions
      domain: financial
      share: 0.2
      faults: { added_field: { field: channel } }
  - name: without mergeSchema, Delta refuses the write
    submit:
      name: without-merge-schema
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      args: [*topic, *table, *quarantine, --schema=financial, --add=channel string]
      fails: DELTA_METADATA_MISMATCH
  - name: the table has the same columns
    expect:
      schema: { of: financial_data_delta, without: [channel], versions: 1 }
  - name: the table has the same rows
    expect:
      sql: select "partition", "offset" from financial_data_delta
      sameAs: select "partition", "offset" from ledger where expected = 'stored' and (value ->> 'channel') is null
  - name: the refused write left no edge
    expect:
      lineage: { from: raw_financial_transactions, to: financial_data_delta, job: without-merge-schema, absent: true }
  - name: it left a failed run
    expect:
      failedRun: { job: without-merge-schema, error: DELTA_METADATA_MISMATCH }
  - submit:
      name: with-merge-schema
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      args: [*topic, *table, *quarantine, --schema=financial, --add=channel string, --merge-schema]
  - name: the column is added, as a new schema version
    expect:
      schema: { of: financial_data_delta, columns: { channel: string }, versions: 2 }
  - name: old rows read null, and new ones their channel
    expect:
      sql: select "partition", "offset", channel from financial_data_delta
      sameAs: select "partition", "offset", value ->> 'channel' from ledger where expected = 'stored'
  - name: the new column has lineage
    expect:
      lineage: { from: raw_financial_transactions, to: financial_data_delta, columns: { channel: [value.channel] } }

  - act:
      title: A column changes type
      explain: >-
        When amounts become text, Delta refuses a batch append even with mergeSchema, but its streaming sink casts
        them to the old type without a word.
  - simulate: { to: raw_financial_transactions, domain: financial, share: 0.1, faults: { quoted_number: 1 } }
  - name: a batch append is refused, even with mergeSchema
    submit:
      name: append-text
      job: naive.py
      writes: [naive_transactions]
      pyFiles: [lab:connections.py]
      args: [*topic, *naive-table, --amount-type=string, --batch]
      fails: DELTA_FAILED_TO_MERGE_FIELDS
  - name: the refused append left no edge
    expect:
      lineage: { from: raw_financial_transactions, to: naive_transactions, job: append-text, absent: true }
  - submit:
      name: stream-text
      job: naive.py
      writes: [naive_transactions]
      pyFiles: [lab:connections.py]
      args: [*topic, *naive-table, --amount-type=string]
  - name: the column keeps its type
    expect:
      schema: { of: naive_transactions, columns: { amount: "decimal(12,2)" } }
  - name: the streaming sink cast the text silently
    expect:
      sql: >-
        select "partition", "offset", amount
        from naive_transactions semi join (from ledger where fault = 'quoted_number') using ("partition", "offset")
      sameAs: >-
        select "partition", "offset", (value ->> 'amount')::decimal(12, 2) from ledger where fault = 'quoted_number'

  - act:
      title: A field is renamed, and another is dropped
      explain: >-
        Events without amount or category go to quarantine, and the lineage lists the columns and the model that
        now go without them.
  - simulate:
      to: raw_financial_transactions
      domain: financial
      share: 0.2
      faults:
        renamed_field: { share: 0.4, field: amount, to: amount_v2 }
        missing_field: { share: 0.4, field: category }
  - parallel:
      - submit:
          name: catch-up
          job: lab:stream.py
          writes: [financial_data_delta, financial_quarantine]
          args: [*topic, *table, *quarantine, --schema=financial, --add=channel string]
      - load: { into: merchant_lookup, from: select * from simulator.merchants }
      - load: { into: fraud_labels, from: select * from simulator.fraud_labels }
  - name: quarantine gives each event's reason and field
    expect:
      sql: select "partition", "offset", reason, field from financial_quarantine
      sameAs: >-
        select "partition", "offset", if(fault in ('wrong_type', 'quoted_number'), 'wrong_type', 'missing_field'), field
        from ledger where expected = 'quarantined'
  - submit:
      job: lab:batch.py
      writes: [financial_data_curated_batch]
      args:
        - --transactions=${financial_data_delta}
        - --merchants=${merchant_lookup}
        - --curated=${financial_data_curated_batch}
  - submit:
      job: lab:ml.py
      writes: [financial_features]
      args:
        - --curated=${financial_data_curated_batch}
        - --labels=${fraud_labels}
        - --model=${fraud_model}
        - --features=${financial_features}
  - name: what renaming amount hits
    expect:
      impact:
        of: financial_data_delta.amount
        includes:
          - financial_data_curated_batch.amount
          - financial_data_curated_batch.is_amount_valid
          - financial_features.log_amount
          - financial_features.score
          - fraud_model
  - name: what dropping category hits
    expect:
      impact:
        of: financial_data_delta.category
        includes: [financial_data_curated_batch.category, financial_features.score, fraud_model]
        excludes: [financial_data_curated_batch.enriched_category]

  - act:
      title: Repairable events are replayed
      explain: >-
        Quoted and renamed amounts move from quarantine to the table, a second replay finds nothing left to move,
        and the ledger balances.
  - submit:
      job: lab:replay.py
      writes: [financial_data_delta, financial_quarantine]
      args: &repairs
        - *table
        - *quarantine
        - --schema=financial
        - --add=channel string
        - --rename=amount_v2=amount
        - --unquote=amount
  - submit:
      name: replay-again
      job: lab:replay.py
      writes: [financial_data_delta, financial_quarantine]
      args: *repairs
  - name: the first replay moved every repairable event, and the second none
    expect:
      sql: select job, value as replayed from figures where name = 'replayed'
      sameAs: >-
        select 'replay', count(*) from ledger where fault in ('quoted_number', 'renamed_field')
        union all select 'replay-again', 0
  - name: what cannot be repaired stays in quarantine
    expect:
      sql: select "partition", "offset" from financial_quarantine
      sameAs: select "partition", "offset" from ledger where fault in ('wrong_type', 'missing_field')
  - name: the ledger balances
    expect:
      ledger:
        topic: raw_financial_transactions
        table: financial_data_delta
        quarantine: financial_quarantine
        replayed: { min: 1 }
  - expect:
      lineage: { from: financial_quarantine, to: financial_data_delta, job: replay, columns: { offset: [offset] } }
