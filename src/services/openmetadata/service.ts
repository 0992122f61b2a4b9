import type { OpenMetadataEndpoint } from "../../lab/endpoints.js";
import type { Fields } from "../../lab/settings/settings.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import { checkStatus, rootOf } from "../compose/http-status.js";
import { defineService } from "../define.js";

/** The login that a new server has. It listens on loopback only. */
const FIRST_LOGIN = { email: "admin@open-metadata.org", password: "admin" };

const section = ({ section, httpUrl, text }: Fields) =>
  section({
    url: httpUrl.describe("An OpenMetadata of your own."),
    token: text.describe("A bot's JWT."),
    email: text.describe("With password, a login in place of the token."),
    password: text.describe("Best given as LAB_OPENMETADATA_PASSWORD."),
  });

declare module "../../lab/settings/settings.js" {
  interface ServiceSettings {
    openmetadata: SectionOf<typeof section>;
  }
}

export const openMetadataService = defineService<OpenMetadataEndpoint, ReturnType<typeof section>>({
  name: "openmetadata",
  title: "OpenMetadata",
  port: 8585,
  settings: section,
  outside: ({ openmetadata: { url, token, email, password } }) =>
    url ? { url, token, login: email && password ? { email, password } : undefined } : undefined,
  async endpoint({ settings, claim }) {
    const { token, email = FIRST_LOGIN.email, password = FIRST_LOGIN.password } = settings.openmetadata;
    return { url: `http://${LOOPBACK}:${await claim()}`, token, login: { email, password } };
  },
  shown: ({ url }) => rootOf(url),
  variables: () => ({}),
  secrets: ({ token, login }) => [token, login?.password],
  launch: undefined,
  containers: {
    names: ["openmetadata-db", "openmetadata-search", "openmetadata-migrate", "openmetadata"],
    memoryBytes: 3.5 * 2 ** 30,
    variables: async ({ url }) => ({ LAB_PORTS_OPENMETADATA: new URL(url).port }),
  },
  check: ({ url }) => checkStatus("GET", url, "/api/v1/system/version"),
});
