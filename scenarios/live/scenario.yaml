name: live
description: Traffic flows through both streams, on the plain topic and table names, until you stop it.

datasets:
  raw_financial_transactions: { topic: raw_financial_transactions, partitions: 2, shared: true }
  raw_insurance_claims: { topic: raw_insurance_claims, shared: true }
  financial_data_delta: { delta: raw-data-bucket/financial_data_delta, shared: true }
  financial_quarantine: { delta: raw-data-bucket/financial_quarantine, shared: true }
  insurance_data_delta: { delta: raw-data-bucket/insurance_data_delta, shared: true }
  insurance_quarantine: { delta: raw-data-bucket/insurance_quarantine, shared: true }

steps:
  - submit:
      name: financial-stream
      job: lab:stream.py
      mode: warm
      args:
        - --topic=${raw_financial_transactions}
        - --table=${financial_data_delta}
        - --quarantine=${financial_quarantine}
        - --schema=financial
        - --continuous
        - --interval=5 seconds
      writes: [financial_data_delta, financial_quarantine]
      background: true
      timeout: 24d
      restarts: 10
  - submit:
      name: insurance-stream
      job: lab:stream.py
      mode: warm
      args:
        - --topic=${raw_insurance_claims}
        - --table=${insurance_data_delta}
        - --quarantine=${insurance_quarantine}
        - --schema=insurance
        - --continuous
        - --interval=5 seconds
      writes: [insurance_data_delta, insurance_quarantine]
      background: true
      timeout: 24d
      restarts: 10
  - simulate: { to: raw_financial_transactions, domain: financial, clock: live, rate: 50, background: transactions }
  - simulate: { to: raw_insurance_claims, domain: insurance, clock: live, rate: 10, background: claims }

  - hold: Traffic is flowing

  - stop: transactions
  - stop: claims
  # The tables also hold what earlier runs and other producers sent, so only this run's messages are judged.
  - name: each message sent is in its table or in quarantine, once
    expect:
      sql: >-
        select count(*) from ledger left join (
          select topic, "partition", "offset", count(*) as copies from (
            select topic, "partition", "offset" from financial_data_delta
            union all select topic, "partition", "offset" from financial_quarantine
            union all select topic, "partition", "offset" from insurance_data_delta
            union all select topic, "partition", "offset" from insurance_quarantine
          ) group by all
        ) using (topic, "partition", "offset")
        where status = 'acknowledged' and copies is distinct from 1
      equals: 0
      within: 2m
  - parallel:
      - stop: financial-stream
      - stop: insurance-stream
