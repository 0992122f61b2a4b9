import type { WarehouseImport } from "../../../src/warehouse/import.js";

export const IMPORTED: WarehouseImport = {
  ...{ warehouse: "dwh", dialect: "tsql", objects: { Table: 1 }, loggedStatements: 0 },
  ...{ edges: {}, unparsed: [], untraced: [], notes: [] },
};
