name: warehouse-metadata
description: A Postgres warehouse's views, procedures and query log become lineage, which joins up with Spark's.

datasets:
  landing_orders: { postgres: landing_orders }
  customers: { postgres: customers }
  orders: { postgres: orders }
  customer_orders: { postgres: customer_orders }
  region_totals: { postgres: region_totals }
  orders_archive: { postgres: orders_archive }
  top_customers: { postgres: top_customers }
  revenue_report: { delta: curated-data-bucket/revenue_report }

steps:
  - act:
      title: A warehouse at work
      explain: Three procedures and one ad hoc statement fill its tables, and a Spark job copies the result to Delta.
  - sql: { file: warehouse.sql }
  - sql: call load_orders(); call total_regions('2026-01-01'); call archive('orders')
  - sql: insert into ${top_customers} (name, spent) select name, sum(amount) from ${customer_orders} group by name
  - submit: { job: report.py, args: ["${region_totals}", "${revenue_report}"] }
  - expect:
      sql: select region, revenue from revenue_report
      rows: [[north, 165.25], [south, 80.50]]

  - act:
      title: Its SQL becomes lineage
      explain: Spark reads the catalog over JDBC. The import parses what it can, and lists the dynamic SQL.
  - extract: {}
  - import: { unparsed: [archive] }
  - name: the view comes from the catalog's dependencies
    expect:
      lineage:
        from: customers
        to: customer_orders
        knownBy: catalog-dependency
        columns: { region: [region] }
        indirect: [customer_id]
  - name: a MERGE is followed through its temporary table
    expect:
      lineage: { from: landing_orders, to: orders, job: load_orders, columns: { amount: [amount] }, indirect: [status] }
  - name: an INSERT is followed through its CTE
    expect:
      lineage:
        from: customer_orders
        to: region_totals
        job: total_regions
        knownBy: parsed-definition
        columns: { day: [ordered_on], revenue: [amount] }
  - name: the ad hoc statement comes from the query log
    expect:
      lineage: { from: customer_orders, to: top_customers, knownBy: query-log, columns: { spent: [amount] } }
  - name: dynamic SQL is not guessed
    expect:
      lineage: { from: orders, to: orders_archive, absent: true }

  - act:
      title: One graph
      explain: A table is one node, whether SQL or Spark named it, so a column can be followed from one into the other.
  - expect:
      impact:
        of: landing_orders.amount
        includes: [region_totals.revenue, top_customers.spent, revenue_report.revenue]
        excludes: [revenue_report.region]
