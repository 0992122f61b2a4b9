name: late-and-duplicate
description: A watermark drops repeats and late events downstream of raw, and every one of them is counted.
events: 2000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine }
  unique_transactions: { delta: curated-data-bucket/unique_transactions }

steps:
  - act:
      title: Events arrive twice, and out of order
      explain: Raw keeps every message, while the next table keeps one row for each transaction.
  - simulate:
      to: raw_financial_transactions
      domain: financial
      share: 0.5
      watermark: 10m
      faults: { duplicate: 0.15, out_of_order: 0.15 }
  - submit: &stream
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      args:
        - --topic=${raw_financial_transactions}
        - --table=${financial_data_delta}
        - --quarantine=${financial_quarantine}
        - --schema=financial
  - submit:
      job: deduplicate.py
      writes: [unique_transactions]
      args: &deduplicate
        - --transactions=${financial_data_delta}
        - --unique=${unique_transactions}
        - --watermark=10 minutes

  - act:
      title: Events arrive late
      explain: >-
        The restarted job remembers its watermark and drops what is older, so a late event is counted and stays
        in raw, where a backfill can find it.
  - simulate:
      to: raw_financial_transactions
      domain: financial
      share: 0.5
      watermark: 10m
      faults: { late: 0.15, duplicate: 0.15, out_of_order: 0.15 }
  - submit: *stream
  - submit:
      name: deduplicate-again
      job: deduplicate.py
      writes: [unique_transactions]
      args: *deduplicate
  - expect:
      ledger:
        topic: raw_financial_transactions
        table: financial_data_delta
        quarantine: financial_quarantine
        downstream: { table: unique_transactions, key: transaction_id }
        deduplicated: { min: 1 }
        late: { min: 1 }
  - name: exactly the events that came in time are kept, with their amounts
    expect:
      sql: select transaction_id, amount from unique_transactions
      sameAs: select event_id, (value ->> 'amount')::decimal(12, 2) from ledger where expected = 'stored'
  - name: Spark counted as many repeats and late events as were sent
    expect:
      sql: select name, sum(value) from figures where name in ('deduplicated', 'late') group by name
      sameAs: select expected, count(*) from ledger where expected <> 'stored' group by expected
  - expect:
      lineage:
        from: financial_data_delta
        to: unique_transactions
        columns: { transaction_id: [transaction_id], timestamp: [timestamp], amount: [amount] }
