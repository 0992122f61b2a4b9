/** Postgres takes no NUL. */
const TEXT = { type: "string", pattern: "^[^\\x00]*$" };

/** Route options for a query string of texts. */
export function textQuery(required: string[], optional: string[] = []) {
  const properties = Object.fromEntries([...required, ...optional].map((name) => [name, TEXT]));
  return { schema: { querystring: { type: "object", properties, required } } };
}
