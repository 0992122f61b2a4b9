name: streaming-ingest
description: Sound and damaged messages stream into Delta and quarantine, and a restart goes on from the checkpoint.
events: 2000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions, partitions: 3 }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine }

steps:
  - act:
      title: Catch up with a backlog
      explain: Each message lands once, as a typed row or in quarantine with its payload, the reason and the field.
  - simulate:
      to: raw_financial_transactions
      domain: financial
      share: 0.6
      faults:
        broken_json: 0.05
        wrong_type: { share: 0.05, field: amount }
        missing_field: { share: 0.05, field: account_id }
        "null": { share: 0.05, field: timestamp }
  - submit:
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      args: &stream
        - --topic=${raw_financial_transactions}
        - --table=${financial_data_delta}
        - --quarantine=${financial_quarantine}
        - --schema=financial
  - name: quarantine gives each message's reason and field
    expect:
      sql: select "partition", "offset", reason, field from financial_quarantine
      sameAs: >-
        select "partition", "offset", if(fault = 'null', 'null_field', fault), field
        from ledger where expected = 'quarantined'
  - name: money is decimal and times are times
    expect:
      schema:
        of: financial_data_delta
        columns: { amount: "decimal(12,2)", timestamp: timestamp, offset: bigint, kafka_timestamp: timestamp }

  - act:
      title: Restart from the checkpoint
      explain: More events come through the HTTP ingest API, and the restarted stream reads only those.
  - simulate: { to: raw_financial_transactions, domain: financial, share: 0.4, via: ingest }
  - submit:
      name: restart
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      args: *stream
  - name: the two runs together read each message once
    expect:
      sql: select sum(value) from figures where name = 'messages'
      sameAs: select count(*) from ledger
  - expect:
      ledger:
        topic: raw_financial_transactions
        table: financial_data_delta
        quarantine: financial_quarantine
        quarantined: { min: 1 }
  - expect:
      lineage:
        from: raw_financial_transactions
        to: financial_data_delta
        columns: { amount: [value.amount], timestamp: [value.timestamp], kafka_timestamp: [timestamp] }
  - expect:
      lineage: { from: raw_financial_transactions, to: financial_quarantine, columns: { payload: [value] } }
