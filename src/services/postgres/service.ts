import type { PostgresEndpoint } from "../../lab/endpoints.js";
import type { Fields } from "../../lab/settings/settings.js";
import { defineService } from "../define.js";
import { jdbcUrl } from "./jdbc-url.js";

const section = ({ section, url }: Fields) =>
  section({
    url: url("postgres", "postgresql").describe("Your own server, as postgresql://user:password@host:5432/database."),
  });

declare module "../../lab/settings/settings.js" {
  interface ServiceSettings {
    postgres: SectionOf<typeof section>;
  }
}

export const postgresService = defineService<PostgresEndpoint, ReturnType<typeof section>>({
  name: "postgres",
  title: "Postgres",
  port: 5432,
  settings: section,
  outside: ({ postgres: { url } }) => (url ? { url } : undefined),
  endpoint: async ({ settings, secrets, claim }) => ({
    url: `postgresql://lab:${secrets.postgres}@${settings.advertise}:${await claim()}/main_db`,
  }),
  shown: ({ url }) => `postgresql://${new URL(url).host}${new URL(url).pathname}`,
  variables: (endpoint) => ({ DATABASE_URL: endpoint.url, JDBC_URL: jdbcUrl(endpoint) }),
  secrets: ({ url }) => [new URL(url).password, decodeURIComponent(new URL(url).password)],
  launch: async (lab, context) => (await import("./postgres.js")).launchPostgres(lab, context),
  containers: {
    names: ["postgres"],
    async variables({ url }) {
      const { port, username, password } = new URL(url);
      return { LAB_PORTS_POSTGRES: port, POSTGRES_USER: username, POSTGRES_PASSWORD: password };
    },
  },
  check: async (endpoint, { settings }) =>
    (await import("./postgres.js")).checkPostgres(endpoint, !settings.postgres.url),
});
