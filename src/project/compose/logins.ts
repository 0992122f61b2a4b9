import type { ProjectSetUp } from "../project.js";
import { type ComposeService, textAt } from "./service.js";

/** The first of these variables that is set, itself or as `NAME_FILE`. */
export function loginValue(service: ComposeService, notes: string[], ...names: string[]): string | undefined {
  const { environment, mounts } = service;
  for (const name of names) {
    if (environment[name]) return environment[name];
    const path = environment[`${name}_FILE`];
    if (!path) continue;
    // MinIO looks for a bare name among the secrets.
    const text = textAt(path.startsWith("/") ? path : `/run/secrets/${path}`, mounts);
    if (text !== undefined) return text.replace(/\n+$/, "");
    notes.push(`${name}_FILE of ${service.name} is left out, since the project does not have ${path}.`);
  }
  return undefined;
}

/** LocalStack takes any key, and Postgres with `trust` any password. The lab's servers take those that the clients have. */
export function addClientLogins(servers: ComposeService[], clients: ComposeService[], found: ProjectSetUp): void {
  if (servers.some(({ image }) => image.endsWith("localstack"))) {
    const given = clients.flatMap(
      ({ environment: { AWS_ACCESS_KEY_ID: accessKey, AWS_SECRET_ACCESS_KEY: secretKey } }) =>
        accessKey && secretKey ? { accessKey, secretKey } : [],
    );
    for (const login of [...given, { accessKey: "test", secretKey: "test" }])
      if (!found.s3Logins.some(({ accessKey }) => accessKey === login.accessKey)) found.s3Logins.push(login);
  }
  const variables = clients.flatMap(({ environment }) => Object.entries(environment));
  for (const database of found.databases.filter((each) => each.variables?.POSTGRES_HOST_AUTH_METHOD === "trust")) {
    const { name, user } = database;
    const inUrl = variables
      .map(([, value]) => /^postgres[\w+]*:\/\/([^:@/]+):([^@]+)@/.exec(value))
      .find((url) => url?.[1] === user);
    const named = variables.find(
      ([key, value]) => value && /^(PG|(POSTGRES(QL)?|PG|DB|DATABASE|JDBC)_)PASS(WORD)?$/.test(key),
    );
    const password = database.password ?? inUrl?.[2] ?? named?.[1];
    for (const each of found.databases) if (each.user === user) each.password ??= password;
    const which = password ? "the one that the project gives" : "its own name";
    found.notes.push(
      `The project's Postgres lets ${user} into ${name} with any password. In the lab, that login needs ${which}, or one from lab.yaml.`,
    );
  }
}
