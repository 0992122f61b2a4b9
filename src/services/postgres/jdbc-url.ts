import type { PostgresEndpoint } from "../../lab/endpoints.js";

/** With the login, so that it is all a job needs. */
export function jdbcUrl({ url }: PostgresEndpoint): string {
  const { host, pathname, username, password, searchParams } = new URL(url);
  if (username) searchParams.set("user", decodeURIComponent(username));
  if (password) searchParams.set("password", decodeURIComponent(password));
  return `jdbc:postgresql://${host}${pathname}?${searchParams}`;
}
