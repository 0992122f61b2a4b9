import { execFile } from "node:child_process";
import { chown } from "node:fs/promises";
import { promisify } from "node:util";
import { LabError } from "../../base/errors.js";

export interface Unprivileged {
  /** Goes before a command, to run it as someone other than root. */
  prefix: string[];
  /** Makes a folder of the lab's own belong to that someone. */
  adopt(folder: string): Promise<void>;
}

const NOBODY = 65534;

/** Postgres refuses to run as root, which CI often is. Neither way around that loosens anyone's permissions. */
export async function unprivileged(): Promise<Unprivileged> {
  const asOneself = { adopt: async (): Promise<void> => {} };
  if (process.getuid?.() !== 0) return { ...asOneself, prefix: [] };

  const namespace = ["unshare", "--user", "--map-user=1000", "--map-group=1000"];
  if (await works(namespace)) return { ...asOneself, prefix: namespace };

  // Containers usually forbid user namespaces. The one capability that is kept lets Postgres through root's private folders.
  const nobody = [
    ...["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups", "--securebits=+no_setuid_fixup"],
    ...["--inh-caps=+dac_override", "--ambient-caps=+dac_override"],
  ];
  if (await works(nobody)) return { prefix: nobody, adopt: (folder) => chown(folder, NOBODY, NOBODY) };

  throw new LabError("postgres-as-root", "it refuses to run as root, and neither unshare nor setpriv works here", {
    hint: "Run the lab as an ordinary user, or set postgres.url (LAB_POSTGRES_URL) to a server of your own.",
  });
}

function works([command = "", ...args]: string[]): Promise<boolean> {
  return promisify(execFile)(command, [...args, "true"]).then(
    () => true,
    () => false,
  );
}
