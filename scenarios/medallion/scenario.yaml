name: medallion
description: A declarative pipeline builds bronze, silver and gold on Iceberg, and gold equals DuckDB's own sums.
events: 2000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions }
  merchant_files: { files: raw-data-bucket/merchants }
  bronze_transactions: { iceberg: bronze_transactions }
  bronze_merchants: { iceberg: bronze_merchants }
  silver_transactions: { iceberg: silver_transactions }
  gold_hourly: { iceberg: gold_hourly }
  gold_daily: { iceberg: gold_daily }

steps:
  - act:
      title: The first run
      explain: Spark orders five tables by what they read. Silver holds back the last ten minutes, where repeats may come.
  - load: { into: merchant_files, from: select * from simulator.merchants where merchant_id < 'MER-0100' }
  - simulate: &traffic
      to: raw_financial_transactions
      domain: financial
      share: 0.5
      start: "2026-01-01T23:00:00Z"
      interval: 1m
      faults: { duplicate: 0.1 }
  - pipeline: &pipeline
      conf:
        medallion.topic: ${raw_financial_transactions}
        medallion.merchants: ${merchant_files}
  - name: hourly gold equals DuckDB's sums of what was sent
    expect: &hourly
      sql: from gold_hourly
      sameAs: >-
        with sent as (
          select distinct event_id, (value ->> 'timestamp')::timestamptz as time, value ->> 'merchant_id' as merchant_id,
            upper(value ->> 'currency') as currency, (value ->> 'amount')::decimal(12, 2) as amount
          from ledger)
        select date_trunc('hour', time), coalesce(category, 'UNKNOWN'), currency, count(*), sum(amount)
        from sent left join merchant_files using (merchant_id)
        where time <= (select max(time) - interval 10 minutes from sent)
        group by all
  - name: daily gold equals DuckDB's sums of what was sent
    expect: &daily
      sql: from gold_daily
      sameAs: >-
        with sent as (
          select distinct event_id, (value ->> 'timestamp')::timestamptz as time, trim(value ->> 'account_id') as account,
            upper(value ->> 'currency') as currency, (value ->> 'amount')::decimal(12, 2) as amount
          from ledger)
        select time::date, currency, count(distinct account), sum(amount)
        from sent
        where time <= (select max(time) - interval 10 minutes from sent)
        group by all

  - act:
      title: New events, and a second run
      explain: The streaming tables go on from their checkpoints, and the views are computed anew.
  - simulate: *traffic
  - pipeline: *pipeline
  - { name: hourly gold has the new events, expect: *hourly }
  - { name: daily gold has the new events, expect: *daily }

  - act:
      title: The merchants change, and a full refresh
      explain: Silver joined each row once, so only reading the topic from its start gives old rows their new category.
  - load: { into: merchant_files, from: select * from simulator.merchants where merchant_id >= 'MER-0100' }
  - name: silver has rows that the new merchants should change
    expect:
      sql: >-
        select count(*) from silver_transactions as silver
        join bronze_transactions using (transaction_id) join merchant_files using (merchant_id)
        where silver.category = 'UNKNOWN'
      min: 1
  - pipeline: { <<: *pipeline, fullRefresh: all }
  - { name: hourly gold has the new categories, expect: *hourly }
  - { name: daily gold counts nothing twice, expect: *daily }
  - expect:
      ledger: { topic: raw_financial_transactions, table: bronze_transactions }

  - act:
      title: Columns trace from gold back to the topic
      explain: Each edge comes from a write that Spark committed.
  - expect:
      lineage: { from: silver_transactions, to: gold_hourly, columns: { hour: [timestamp], total: [amount] } }
  - expect:
      lineage: { from: silver_transactions, to: gold_daily, columns: { day: [timestamp], total: [amount] } }
  - expect:
      lineage:
        { from: bronze_transactions, to: silver_transactions, columns: { timestamp: [timestamp], amount: [amount] } }
  - expect:
      lineage: { from: bronze_merchants, to: silver_transactions, columns: { category: [category] } }
  - expect:
      lineage: { from: merchant_files, to: bronze_merchants, columns: { category: [category] } }
  - expect:
      lineage:
        from: raw_financial_transactions
        to: bronze_transactions
        columns: { timestamp: [value.timestamp], amount: [value.amount] }
  - expect:
      impact: { of: raw_financial_transactions.value.amount, includes: [gold_hourly.total, gold_daily.total] }
