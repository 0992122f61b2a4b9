export const DIALECTS = ["tsql", "postgres"] as const;
export type Dialect = (typeof DIALECTS)[number];
