# yaml-language-server: $schema=scenario.schema.json
name: orders-rollup
description: Orders are stored, then summed per customer.

# Each run gets its own copy of these. ${name} is where one of them is.
datasets:
  order_events: { topic: orders }
  orders: { delta: raw-data-bucket/orders }
  totals: { delta: curated-data-bucket/totals }

steps:
  - publish: { to: order_events, file: orders.csv }
  - submit: { job: rollup.py, args: ["${order_events}", "${orders}", "${totals}"] }

  - name: every order is stored once, unchanged
    expect:
      ledger: { topic: order_events, table: orders }

  - name: the totals are right
    expect:
      sql: select customer, total from totals
      rows: [[ada, 20.00], [grace, 12.25], [linus, 120.50]]

  - expect:
      lineage: { from: order_events, to: orders, columns: { amount: [value.amount] } }
  - expect:
      lineage: { from: orders, to: totals, columns: { total: [amount] } }
