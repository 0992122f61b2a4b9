import querystring from "node:querystring";
import type { RegistryEndpoint } from "../../lab/endpoints.js";
import type { Fields } from "../../lab/settings/settings.js";
import { defineService } from "../define.js";

const section = ({ section, httpUrl }: Fields) =>
  section({ url: httpUrl.describe("Your own schema registry, with any login as https://key:secret@host.") });

declare module "../../lab/settings/settings.js" {
  interface ServiceSettings {
    registry: SectionOf<typeof section>;
  }
}

export const registryService = defineService<RegistryEndpoint, ReturnType<typeof section>>({
  name: "registry",
  title: "The schema registry",
  // Confluent's 8081 is Spline's here.
  port: 8085,
  settings: section,
  outside: ({ registry: { url } }) => (url ? { url } : undefined),
  endpoint: async ({ settings, claim }) => ({ url: `http://${settings.advertise}:${await claim()}` }),
  shown: ({ url }) => url.replace(/\/\/[^/]*@/, "//"),
  variables: ({ url }) => ({ SCHEMA_REGISTRY_URL: url }),
  secrets: ({ url }) => [new URL(url).password, querystring.unescape(new URL(url).password)],
  launch: async (lab, context) => (await import("./server/launch.js")).launchRegistry(lab, context),
  async check(endpoint) {
    const { RegistryClient } = await import("./client.js");
    await new RegistryClient(endpoint).request("GET", ["subjects"]);
  },
  timing: { after: "postgres" },
});
