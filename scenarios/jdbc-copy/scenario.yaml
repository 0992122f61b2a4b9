name: jdbc-copy
description: A job written for OpenMetadata's Spark agent copies one Postgres table to another, with column lineage.

datasets:
  employee: { postgres: employee }
  employee_new: { postgres: employee_new }

steps:
  - act:
      title: Copy a table through JDBC
      explain: The job names OpenMetadata's listener and carries its settings. It runs as it is, with no agent jar.
  - sql: |
      create table ${employee} (id int primary key, first_name text, last_name text, salary numeric(10, 2), hired_on date);
      insert into ${employee} values
        (1, 'Ada', 'Okafor', 91000.50, '2019-03-04'),
        (2, 'Björn', 'Lind', 78500.00, '2021-11-15'),
        (3, 'Chen', 'O''Neill', null, '2024-01-08');
  - submit: { job: copy_employees.py, args: ["${employee}", "${employee_new}"] }
  - name: every employee is copied, value for value
    expect:
      sql: select id, name, salary, hired_on from employee_new
      sameAs: select id, first_name || ' ' || last_name, salary, hired_on from employee
  - expect:
      lineage:
        from: employee
        to: employee_new
        columns: { id: [id], name: [first_name, last_name], salary: [salary], hired_on: [hired_on] }
