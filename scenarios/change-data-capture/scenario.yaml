name: change-data-capture
description: Debezium's change events are merged into a Delta table, which must equal DuckDB's own replay of them.
events: 3000

datasets:
  changes: { topic: insurance.public.claims }
  claims: { delta: curated-data-bucket/claims }

steps:
  - act:
      title: Claims are created, updated and deleted
      explain: A withdrawn claim is deleted, and a tombstone follows. The MERGE applies each claim's last change.
  - simulate: { to: changes, domain: insurance, changes: debezium, share: 0.5 }
  - submit: &merge
      job: merge_changes.py
      pyFiles: [lab:connections.py]
      args: ["--topic=${changes}", "--table=${claims}"]
      writes: [claims]
  - name: the table is what DuckDB makes of the same changes
    expect: &same
      sql: select claim_id, policy_number, claim_amount, claim_status, incident_date from claims where not is_deleted
      sameAs: >-
        select after ->> 'claim_id', after ->> 'policy_number', (after ->> 'claim_amount')::decimal(12, 2),
          after ->> 'claim_status', date '1970-01-01' + (after ->> 'incident_date')::int
        from (
          select arg_max(value, (value ->> '$.source.lsn')::bigint) -> 'after' as after
          from ledger where value is not null group by key
        )
        where (after ->> 'claim_id') is not null

  - act:
      title: Changes arrive twice, and out of order
      explain: The table keeps each row's log position, and marks deleted rows, so an old change never undoes a newer one.
  - simulate: { to: changes, domain: insurance, share: 0.5, faults: { duplicate: 0.1, out_of_order: 0.1 } }
  - submit: *merge
  - name: the table still is
    expect: *same
  - name: the rows marked as deleted are those that were deleted
    expect:
      sql: select claim_id from claims where is_deleted
      sameAs: select distinct value ->> '$.before.claim_id' from ledger where (value ->> 'op') = 'd'
