name: batch-enrichment
description: Raw transactions are de-duplicated, cleaned and joined to a Postgres lookup, which then changes.
events: 2000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine }
  merchant_lookup: { postgres: merchant_lookup }
  financial_data_curated_batch: { delta: curated-data-bucket/financial_data_curated_batch }

steps:
  - act:
      title: Curate the raw table
      explain: Each transaction gets one clean row, and one whose merchant is not in the lookup is kept as UNKNOWN.
  - simulate: { to: raw_financial_transactions, domain: financial, faults: { duplicate: 0.1 } }
  - load: { into: merchant_lookup, from: select * from simulator.merchants }
  - submit:
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      args:
        - --topic=${raw_financial_transactions}
        - --table=${financial_data_delta}
        - --quarantine=${financial_quarantine}
        - --schema=financial
  - submit:
      job: lab:batch.py
      writes: [financial_data_curated_batch]
      args: &batch
        - --transactions=${financial_data_delta}
        - --merchants=${merchant_lookup}
        - --curated=${financial_data_curated_batch}
  - expect:
      ledger:
        topic: raw_financial_transactions
        table: financial_data_delta
        quarantine: financial_quarantine
        downstream: { table: financial_data_curated_batch, key: transaction_id }
        deduplicated: { min: 1 }
  - name: curated rows equal DuckDB's own computation
    expect: &curated
      sql: >-
        select transaction_id, account_id, amount, currency, enriched_category, is_amount_valid
        from financial_data_curated_batch
      sameAs: >-
        select distinct transaction_id, trim(account_id), amount, lower(currency), coalesce(lookup.category, 'UNKNOWN'),
          amount > 0
        from financial_data_delta left join merchant_lookup as lookup using (merchant_id)
  - name: the lookup is as it was loaded
    expect: { sql: select * from merchant_lookup, sameAs: select * from simulator.merchants }

  - act:
      title: The lookup changes
      explain: A second run replaces the curated table in one commit, with the new categories and no row twice.
  - sql: update ${merchant_lookup} set category = upper(category)
  - submit:
      name: batch-again
      job: lab:batch.py
      writes: [financial_data_curated_batch]
      args: *batch
  - name: curated rows follow the lookup
    expect: *curated
  - expect:
      lineage:
        from: financial_data_delta
        to: financial_data_curated_batch
        columns: { account_id: [account_id], currency: [currency], is_amount_valid: [amount], enriched_category: [] }
  - expect:
      lineage:
        from: merchant_lookup
        to: financial_data_curated_batch
        columns: { enriched_category: [category] }
        indirect: [merchant_id]
