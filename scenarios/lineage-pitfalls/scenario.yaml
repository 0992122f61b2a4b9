name: lineage-pitfalls
description: Twelve habits that are said to break lineage are run, to see what each really does to it.

datasets:
  employee: { postgres: employee }
  staff: { files: raw-data-bucket/staff }
  named_at_run_time: { files: curated-data-bucket/named_at_run_time }
  floors: { files: curated-data-bucket/floors }
  payroll: { files: curated-data-bucket/payroll }
  badges: { files: curated-data-bucket/badges }
  names: { files: curated-data-bucket/names }
  salaries: { files: curated-data-bucket/salaries }
  without_database: { files: curated-data-bucket/without_database }
  yearly: { files: curated-data-bucket/yearly }
  saved_table: { delta: curated-data-bucket/saved_table }
  in_capitals: { files: curated-data-bucket/in_capitals }
  inserted: { files: curated-data-bucket/inserted }
  without_driver: { postgres: without_driver }
  raised: { files: curated-data-bucket/raised }
  collected: { files: curated-data-bucket/collected }

steps:
  - sql: |
      create table ${employee} (name text, team text, salary int);
      insert into ${employee} values ('Ada', 'research', 7500), ('Björn', 'sales', 6500), ('Chen', 'sales', 5900);
  - load: { into: staff, from: select * from employee }

  - act:
      title: Ten habits that do no harm
      explain: Lineage comes from the plan that Spark ran, where names are resolved and views are expanded.
  - parallel:
      - sequence:
          - submit: { job: run_time_names.py, args: ["${run.schema}", employee, "${named_at_run_time}"] }
          - submit: { job: local_collection.py, args: ["${staff}", "${floors}"] }
          - submit: { job: temporary_view.py, args: ["${staff}", "${payroll}"] }
          - submit: { job: plain_files.py, args: ["${staff}", "${badges}"] }
          - submit: { job: several_writes.py, args: ["${staff}", "${employee}", "${names}", "${salaries}"] }
          - submit: { job: jdbc_without_database.py, args: ["${employee}", "${without_database}"] }
      - sequence:
          - submit: { job: jdbc_subquery.py, args: ["${employee}", "${yearly}"] }
          - submit: { job: table_without_database.py, args: ["${staff}", "saved_${run.id}", "${saved_table}"] }
          - submit: { job: letter_case.py, args: ["${employee}", "${in_capitals}"] }
          - submit: { job: deprecated_calls.py, args: ["${staff}", "inserted_${run.id}", "${inserted}"] }
          - submit: { job: no_driver_class.py, args: ["${employee}", "${without_driver}"] }
  - name: a table name built at run time is resolved
    expect: { lineage: { from: employee, to: named_at_run_time, columns: { name: [name] } } }
  - name: a local collection has no source, and takes nothing from the dataset beside it
    expect: { lineage: { from: staff, to: floors, columns: { name: [name], floor: [] }, indirect: [team] } }
  - name: a temporary view is passed through
    expect: { lineage: { from: staff, to: payroll, columns: { payroll: [salary] }, indirect: [team] } }
  - name: files without a catalog are known by their folder
    expect: { lineage: { from: staff, to: badges, columns: { badge: [name] } } }
  - name: the first of several writes has its edge
    expect: { lineage: { from: staff, to: names, columns: { name: [name] } } }
  - name: the second of several writes has its edge
    expect: { lineage: { from: employee, to: salaries, columns: { salary: [salary] } } }
  - name: several writes do not mix their sources
    expect: { lineage: { from: staff, to: salaries, absent: true } }
  - name: a JDBC URL without a database still leads to the table
    expect: { lineage: { from: employee, to: without_database, columns: { name: [name] } } }
  - name: a subquery is followed to its table and columns
    expect: { lineage: { from: employee, to: yearly, columns: { name: [name], yearly: [salary] } } }
  - name: a table saved without a database is known by its location
    expect: { lineage: { from: staff, to: saved_table, columns: { name: [name] } } }
  - name: letter case makes no second table
    expect: { lineage: { from: employee, to: in_capitals, columns: { pay: [salary] } } }
  - name: deprecated calls make the same plans
    expect: { lineage: { from: staff, to: inserted, columns: { unit: [team], who: [name] } } }
  - name: no driver class is needed
    expect: { lineage: { from: employee, to: without_driver, columns: { name: [name] } } }

  - act:
      title: Two habits that do
      explain: Spark cannot see what Python does with rows. An RDD costs the columns, and collect() the whole edge.
  - parallel:
      - submit: { job: rdd_trip.py, args: ["${staff}", "${raised}"] }
      - submit: { job: collect_and_write.py, args: ["${staff}", "${collected}", "${run.folder}/by_hand.csv"] }
  - name: the rows came through the RDD
    expect: { sql: select * from raised, sameAs: "select name, salary + 100 from staff" }
  - name: an RDD keeps the edge and loses the columns
    expect: { lineage: { from: staff, to: raised, columns: { name: [], raised: [] }, indirect: [name, salary] } }
  - name: the collected rows were written both ways
    expect:
      sql: select * from collected union all select * from read_csv('${run.folder}/by_hand.csv', header = false)
      sameAs: select name, salary from staff union all select name, salary from staff
  - name: a DataFrame of collected rows has no edge
    expect: { lineage: { from: staff, to: collected, absent: true } }
  - name: a file written by hand has no edge
    expect: { lineage: { from: staff, to: "file:${run.folder}/by_hand.csv", absent: true } }
