name: schema-registry
description: A producer changes its Avro schema, and each act shows what the registry and two kinds of job make of it.
events: 1500

datasets:
  transactions: { topic: avro_transactions }
  by_id: { delta: raw-data-bucket/transactions_by_id }
  fixed: { delta: raw-data-bucket/transactions_fixed }

steps:
  - act:
      title: Avro events arrive
      explain: Each message names its schema by an id. The running job asks the registry for that schema.
  - register: { for: transactions, avro: first.avsc, compatibility: BACKWARD }
  - submit:
      job: by_id.py
      pyFiles: [lab:connections.py]
      args: ["--topic=${transactions}", "--table=${by_id}"]
      writes: [by_id]
      background: true
  - simulate: { to: transactions, domain: financial, share: 0.4, avro: first.avsc }
  - name: every event is stored with its values
    expect: &stored
      ledger: { topic: transactions, table: by_id }
      within: 5m

  - act:
      title: A field with a default is added
      explain: The new schema can read all that the old one wrote, so the registry accepts it, and the job goes on.
  - register: { for: transactions, avro: with-channel.avsc }
  - simulate: &latest
      to: transactions
      domain: financial
      share: 0.3
      subject: ${transactions}-value
      faults: { added_field: { field: channel } }
  - name: the same job stored the new events
    expect: *stored
  - name: only the new events have a channel
    expect:
      sql: select "offset", channel from by_id where channel is not null
      sameAs: select "offset", value ->> 'channel' from ledger where fault = 'added_field'
  - submit: &fixed
      job: fixed.py
      pyFiles: [lab:connections.py]
      args: ["--topic=${transactions}", "--table=${fixed}", --schema=first.avsc]
      writes: [fixed]
  - name: a job with one fixed schema is right too, so far
    expect: { ledger: { topic: transactions, table: fixed } }

  - act:
      title: A symbol is taken out of an enum
      explain: The new schema could not read an old "cheque", so the registry refuses it before any message is sent.
  - register: { for: transactions, avro: without-cheque.avsc, refused: true }

  - act:
      title: Compatibility is switched off
      explain: >-
        Avro stores a symbol as its place in the list. The job with the fixed schema now reads each withdrawal as a
        cheque, and succeeds. Only the ledger of what was sent shows it.
  - register: { for: transactions, avro: without-cheque.avsc, compatibility: NONE }
  - simulate: *latest
  - name: the job that asks the registry is still right
    expect: *stored
  - submit: *fixed
  - name: withdrawals that the fixed schema turned into cheques
    expect: { sql: select count(*) from fixed where transaction_type = 'cheque', min: 1 }
  - name: the ledger shows that each cheque was sent as a withdrawal
    expect:
      sql: >-
        select distinct value ->> 'transaction_type' from ledger join fixed using ("partition", "offset")
        where transaction_type = 'cheque'
      rows: [[withdrawal]]
  - name: nothing else gives it away
    expect: { ledger: { topic: transactions, table: fixed, ignore: [transaction_type] } }
  - stop: by_id
