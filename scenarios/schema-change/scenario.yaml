name: schema-change
description: A stream is stopped under traffic and started with another schema while services die, and each event lands once.

datasets:
  transactions: { topic: transactions, partitions: 2 }
  stored: { delta: raw-data-bucket/stored }
  rejects: { delta: raw-data-bucket/rejects }

steps:
  - act:
      title: A schema that nothing fits
      explain: It demands a field that the events lack, so the two schemas judge every message differently.
  - simulate: { to: transactions, domain: financial, rate: 200, background: traffic }
  - submit: &stream
      name: stream
      job: lab:stream.py
      args:
        [
          "--topic=${transactions}",
          "--table=${stored}",
          "--quarantine=${rejects}",
          --schema=financial,
          --continuous,
          --interval=0 seconds,
          --add=channel string not null,
        ]
      background: true
      restarts: 4
  - fault: { kill: s3, when: { grows: rejects }, after: { max: 500ms } }

  - act:
      title: The schema changes under traffic
      explain: The job's two queries stop at different offsets. Its next start settles the messages between them.
  - stop: stream
  - submit:
      <<: *stream
      args:
        [
          "--topic=${transactions}",
          "--table=${stored}",
          "--quarantine=${rejects}",
          --schema=financial,
          --continuous,
          --interval=0 seconds,
        ]
  - fault: { kill: kafka, after: { max: 3s } }

  - act: No message is in both tables, and none is in neither
  - stop: traffic
  - simulate: { to: transactions, events: 100 }
  - expect:
      ledger:
        {
          topic: transactions,
          table: stored,
          quarantine: rejects,
          mayReject: true,
          stored: { min: 100 },
          quarantined: { min: 1 },
        }
      within: 1m
  - stop: stream
