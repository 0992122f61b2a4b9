import { randomBytes } from "node:crypto";
import { readJsonFile, writeJsonFile } from "../base/json-file.js";
import type { Home } from "./home.js";

const NAMES = ["lab", "postgres", "spark", "cluster", "s3Internal"] as const;
export type Secrets = Record<(typeof NAMES)[number], string>;

/** Made once per home, so that what `lab env` printed still works after a restart. */
export async function loadSecrets(home: Home): Promise<Secrets> {
  const fresh = Object.fromEntries(NAMES.map((name) => [name, randomBytes(24).toString("hex")])) as Secrets;
  const secrets = { ...fresh, ...(await readJsonFile<Secrets>(home.secrets)) };
  await writeJsonFile(home.secrets, secrets);
  return secrets;
}
