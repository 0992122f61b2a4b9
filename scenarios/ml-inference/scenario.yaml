name: ml-inference
description: One job trains and saves the fraud model; another loads it and scores transactions that it has never seen.
events: 10000

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine }
  merchant_lookup: { postgres: merchant_lookup }
  financial_data_curated_batch: { delta: curated-data-bucket/financial_data_curated_batch }
  fraud_labels: { files: ml-features-bucket/fraud_labels }
  fraud_model: { model: ml-features-bucket/fraud_model }
  financial_features: { delta: ml-features-bucket/financial_features }
  financial_scores: { delta: ml-features-bucket/financial_scores }

steps:
  - act:
      title: Train
      explain: The model learns from the first transactions, whose chargebacks are known.
  - simulate: { to: raw_financial_transactions, domain: financial, share: 0.6 }
  - load: { into: merchant_lookup, from: select * from simulator.merchants }
  - load: { into: fraud_labels, from: select * from simulator.fraud_labels }
  - submit: &stream
      job: lab:stream.py
      writes: [financial_data_delta, financial_quarantine]
      args:
        - --topic=${raw_financial_transactions}
        - --table=${financial_data_delta}
        - --quarantine=${financial_quarantine}
        - --schema=financial
  - submit: &batch
      job: lab:batch.py
      writes: [financial_data_curated_batch]
      args:
        - --transactions=${financial_data_delta}
        - --merchants=${merchant_lookup}
        - &curated --curated=${financial_data_curated_batch}
  - submit:
      job: lab:ml.py
      writes: [financial_features]
      args:
        - *curated
        - --labels=${fraud_labels}
        - --model=${fraud_model}
        - --features=${financial_features}

  - act:
      title: Score new transactions
      explain: Another job loads the saved model, gives the old rows the same scores and ranks the new frauds high.
  - simulate: { to: raw_financial_transactions, domain: financial, share: 0.4 }
  - submit: *stream
  - submit: *batch
  - submit:
      job: lab:score.py
      writes: [financial_scores]
      args: [*curated, "--model=${fraud_model}", "--features=${financial_scores}"]
  - expect:
      ledger:
        topic: raw_financial_transactions
        table: financial_data_delta
        quarantine: financial_quarantine
        downstream: { table: financial_scores, key: transaction_id }
  - name: the loaded model scores as the trained one did
    expect:
      sql: select transaction_id, score from financial_scores semi join financial_features using (transaction_id)
      sameAs: select transaction_id, score from financial_features
  - name: AUC on the new transactions
    expect:
      sql: >-
        with ranked as (
          select is_fraud, (rank() over by_score + count(*) over by_score) / 2 as place
          from financial_scores join simulator.fraud_labels using (transaction_id)
          anti join financial_features using (transaction_id)
          window by_score as (order by score)
        )
        select round((avg(place) filter (is_fraud) - (countif(is_fraud) + 1) / 2) / countif(not is_fraud), 3) from ranked
      min: 0.8
      skip:
        when: select countif(is_fraud) < 150 from fraud_labels
        because: with so few frauds an AUC is mostly chance; use 10,000 events
  - expect:
      lineage:
        from: fraud_model
        to: financial_scores
        job: score
  - expect:
      lineage:
        from: financial_data_curated_batch
        to: financial_scores
        columns: { transaction_id: [transaction_id], log_amount: [amount], is_night: [timestamp] }
  - expect:
      impact: { of: fraud_labels.is_fraud, includes: [fraud_model, financial_scores.score] }
