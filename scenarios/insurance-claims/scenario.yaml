name: insurance-claims
description: Claims move through their statuses, and a Delta MERGE keeps the current state of each.
events: 2000

datasets:
  raw_insurance_claims: { topic: raw_insurance_claims }
  insurance_data_delta: { delta: raw-data-bucket/insurance_data_delta }
  insurance_quarantine: { delta: raw-data-bucket/insurance_quarantine }
  current_claims: { delta: curated-data-bucket/current_claims }

steps:
  - act:
      title: Claims are submitted
      explain: The raw table keeps every event, and the MERGE inserts one row for each claim.
  - simulate: { to: raw_insurance_claims, domain: insurance, share: 0.5 }
  - submit: &stream
      job: lab:stream.py
      writes: [insurance_data_delta, insurance_quarantine]
      args:
        - --topic=${raw_insurance_claims}
        - --table=${insurance_data_delta}
        - --quarantine=${insurance_quarantine}
        - --schema=insurance
  - submit: &claims
      job: claims.py
      writes: [current_claims]
      args: ["--events=${insurance_data_delta}", "--current=${current_claims}"]
  - name: each claim is in the state of its last event
    expect: &current
      sql: select claim_id, policy_number, customer_id, status, amount from current_claims
      sameAs: >-
        select key, value ->> 'policy_number', value ->> 'customer_id', value ->> 'claim_status',
          (value ->> 'claim_amount')::decimal(12, 2)
        from ledger where expected = 'stored' qualify "offset" = max("offset") over (partition by key)
  - name: claims that are still open
    expect: { sql: "select count(*) from current_claims where status in ('submitted', 'under_review')", min: 1 }

  - act:
      title: Open claims move on
      explain: The MERGE updates their rows in place, and an event that arrives twice never takes a claim back.
  - simulate: { to: raw_insurance_claims, domain: insurance, share: 0.5, faults: { duplicate: 0.1 } }
  - submit: *stream
  - submit: *claims
  - name: each claim has moved to the state of its last event
    expect: *current
  - expect:
      ledger: { topic: raw_insurance_claims, table: insurance_data_delta, quarantine: insurance_quarantine }
  - expect:
      lineage:
        from: raw_insurance_claims
        to: insurance_data_delta
        columns: { claim_status: [value.claim_status], claim_amount: [value.claim_amount] }
  - expect:
      lineage:
        from: insurance_data_delta
        to: current_claims
        columns: { claim_id: [claim_id], status: [claim_status], amount: [claim_amount] }
        indirect: [claim_id]
