name: end-to-end
description: Two topics stream into Delta, are enriched from Postgres and train a fraud model, with every edge checked.
events: 10000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions }
  raw_insurance_claims: { topic: raw_insurance_claims }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine }
  insurance_data_delta: { delta: raw-data-bucket/insurance_data_delta }
  insurance_quarantine: { delta: raw-data-bucket/insurance_quarantine }
  merchant_lookup: { postgres: merchant_lookup }
  financial_data_curated_batch: { delta: curated-data-bucket/financial_data_curated_batch }
  fraud_labels: { files: ml-features-bucket/fraud_labels }
  fraud_model: { model: ml-features-bucket/fraud_model }
  financial_features: { delta: ml-features-bucket/financial_features }

steps:
  - act:
      title: From Kafka to a model
      explain: Both topics stream into raw tables; transactions go on to be curated, and train a model that scores them.
  - simulate: { to: raw_financial_transactions, domain: financial }
  # Naming a job's mode saves the lab from reading its script first.
  - parallel:
      - submit:
          name: stream-financial
          job: lab:stream.py
          mode: warm
          writes: [financial_data_delta, financial_quarantine]
          args:
            - --topic=${raw_financial_transactions}
            - --table=${financial_data_delta}
            - --quarantine=${financial_quarantine}
            - --schema=financial
      - sequence:
          - simulate: { to: raw_insurance_claims, domain: insurance }
          - load: { into: merchant_lookup, from: select * from simulator.merchants }
          - load: { into: fraud_labels, from: select * from simulator.fraud_labels }
  - parallel:
      - sequence:
          - submit:
              job: lab:batch.py
              mode: warm
              writes: [financial_data_curated_batch]
              args:
                - --transactions=${financial_data_delta}
                - --merchants=${merchant_lookup}
                - --curated=${financial_data_curated_batch}
          - parallel:
              - submit:
                  job: lab:ml.py
                  mode: warm
                  writes: [financial_features]
                  args:
                    - --curated=${financial_data_curated_batch}
                    - --labels=${fraud_labels}
                    - --model=${fraud_model}
                    - --features=${financial_features}
              - name: curated rows equal DuckDB's own computation
                expect:
                  sql: >-
                    select transaction_id, timestamp, account_id, amount, currency, transaction_type, merchant_id,
                      category, enriched_category, is_amount_valid, processing_timestamp >= kafka_timestamp as is_stamped
                    from financial_data_curated_batch
                  sameAs: >-
                    select transaction_id, timestamp, trim(account_id), amount, lower(currency), transaction_type,
                      merchant_id, raw.category, coalesce(lookup.category, 'UNKNOWN'), amount > 0, true
                    from financial_data_delta as raw left join merchant_lookup as lookup using (merchant_id)
      - sequence:
          - submit:
              name: stream-insurance
              job: lab:stream.py
              mode: warm
              writes: [insurance_data_delta, insurance_quarantine]
              args:
                - --topic=${raw_insurance_claims}
                - --table=${insurance_data_delta}
                - --quarantine=${insurance_quarantine}
                - --schema=insurance
          - expect:
              ledger:
                { topic: raw_financial_transactions, table: financial_data_delta, quarantine: financial_quarantine }
          - expect:
              ledger: { topic: raw_insurance_claims, table: insurance_data_delta, quarantine: insurance_quarantine }

  - act:
      title: The values
      explain: DuckDB works out by itself what Spark should have written.
  - parallel:
      - name: every transaction has its features and a score
        expect:
          sql: >-
            select transaction_id, round(exp(log_amount) - 1, 2)::decimal(12, 2) as amount, is_night, transaction_type,
              category, currency, score between 0 and 1 as is_scored
            from financial_features
          sameAs: >-
            select transaction_id, greatest(amount, 0), epoch_ms(timestamp) % 86400000 < 6 * 3600000, transaction_type,
              category, currency, true
            from financial_data_curated_batch
      - name: the labels stay out of the features
        expect:
          schema: { of: financial_features, columns: { score: double }, without: [is_fraud, label] }
      - name: the job's AUC equals DuckDB's
        expect:
          sql: >-
            with ranked as (
              select is_fraud, (rank() over by_score + count(*) over by_score) / 2 as place
              from financial_features join fraud_labels using (transaction_id)
              where is_held_out window by_score as (order by score)
            )
            select round((avg(place) filter (is_fraud) - (countif(is_fraud) + 1) / 2) / countif(not is_fraud), 9) as auc
            from ranked
          sameAs: select round(max(value), 9) from figures where name = 'auc'
          skip:
            when: >-
              select countif(is_fraud) = 0
              from financial_features join fraud_labels using (transaction_id) where is_held_out
            because: no held-out row is a fraud, so there is no AUC
      - name: AUC on held-out rows
        expect:
          figure: { job: ml, name: auc, min: 0.8 }
          skip:
            when: select countif(is_fraud) < 300 from fraud_labels
            because: with so few frauds an AUC is mostly chance; use 10,000 events

  - act:
      title: The lineage
      explain: Each edge and column mapping must have come from the plans that Spark ran.
  - expect:
      lineage:
        from: raw_financial_transactions
        to: financial_data_delta
        columns:
          transaction_id: [value.transaction_id]
          timestamp: [value.timestamp]
          account_id: [value.account_id]
          amount: [value.amount]
          currency: [value.currency]
          transaction_type: [value.transaction_type]
          merchant_id: [value.merchant_id]
          category: [value.category]
          offset: [offset]
          kafka_timestamp: [timestamp]
  - expect:
      lineage:
        from: raw_financial_transactions
        to: financial_quarantine
        columns: { payload: [value], offset: [offset] }
  - expect:
      lineage:
        from: raw_insurance_claims
        to: insurance_data_delta
        columns:
          claim_id: [value.claim_id]
          policy_number: [value.policy_number]
          claim_amount: [value.claim_amount]
          claim_type: [value.claim_type]
          claim_status: [value.claim_status]
          customer_id: [value.customer_id]
          incident_date: [value.incident_date]
  - expect:
      lineage:
        from: raw_insurance_claims
        to: insurance_quarantine
        columns: { payload: [value], offset: [offset] }
  - expect:
      lineage:
        from: financial_data_delta
        to: financial_data_curated_batch
        columns:
          account_id: [account_id]
          amount: [amount]
          currency: [currency]
          is_amount_valid: [amount]
          enriched_category: []
          processing_timestamp: []
        indirect: [merchant_id]
  - expect:
      lineage:
        from: merchant_lookup
        to: financial_data_curated_batch
        columns: { enriched_category: [category], category: [] }
        indirect: [merchant_id]
  - expect:
      lineage:
        from: financial_data_curated_batch
        to: financial_features
        columns: { transaction_id: [transaction_id], log_amount: [amount], is_night: [timestamp], category: [category] }
  - expect:
      lineage:
        from: financial_data_curated_batch
        to: fraud_model
        columns: { log_amount: [amount], is_night: [timestamp], category: [category], label: [] }
  - expect:
      lineage: { from: fraud_labels, to: fraud_model, columns: { label: [is_fraud] } }
  - expect:
      lineage:
        from: fraud_model
        to: financial_features
        columns: { score: [log_amount, is_night, transaction_type, category, currency, label] }
  - expect:
      lineage: { from: fraud_labels, to: financial_features, absent: true }
