import { expect, test } from "vitest";
import { parseConnection } from "../../../src/warehouse/connection.js";

const postgres = { dialect: "postgres", jdbcUrl: "jdbc:postgresql://db:5433/dw?ssl=true", user: "ann" };

test.each([
  ["postgres://ann:p%40ss@db:5433/dw?ssl=true", { ...postgres, password: "p@ss" }],
  ["jdbc:postgresql://db:5433/dw?user=ann&ssl=true&password=p%26ss", { ...postgres, password: "p&ss" }],
  [
    "sqlserver://ann:pass@db/my%3Bdw?encrypt=false",
    {
      dialect: "tsql",
      jdbcUrl: "jdbc:sqlserver://db;databaseName={my;dw};encrypt={false}",
      user: "ann",
      password: "pass",
    },
  ],
  [
    "jdbc:sqlserver://db:1433;User=ann@db;Password={p;}}ss};database=dw",
    { dialect: "tsql", jdbcUrl: "jdbc:sqlserver://db:1433;database=dw", user: "ann@db", password: "p;}ss" },
  ],
])("the login is taken out of %s", (url, expected) => {
  expect(parseConnection(url)).toEqual(expected);
});

test.each(["mysql://ann:hunter2@db/dw", "postgres://ann:hunter2@db", "postgres://ann:hunter2%@db/dw", "ann:hunter2"])(
  "%s is refused without being repeated",
  (url) => {
    expect(() => parseConnection(url)).toThrow(/^(?!.*hunter2).*URL/);
  },
);
