import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import querystring from "node:querystring";
import { trustStoreFlags } from "./trust-store.js";

/** Java ignores the proxy and certificate variables that other tools honour. These flags name files in `folder`. */
export async function javaNetworkFlags(folder: string): Promise<string[]> {
  const flags = await trustStoreFlags(join(folder, "trust.jks"));
  const proxy = process.env.HTTPS_PROXY ?? process.env.https_proxy;
  if (!proxy || !URL.canParse(proxy)) return flags;
  // In a file, since other users can read a process's arguments.
  const file = join(folder, "proxy.flags");
  const lines = Object.entries(proxyProperties(new URL(proxy))).map(([key, value]) =>
    JSON.stringify(`-D${key}=${value}`),
  );
  await writeFile(file, lines.join("\n"), { mode: 0o600 });
  return [...flags, `@${file}`];
}

function proxyProperties({ hostname, port, username, password }: URL): Record<string, string> {
  const direct = (process.env.NO_PROXY ?? process.env.no_proxy ?? "")
    .split(",")
    .map((host) => host.trim().replace(/^\./, "*."));
  return {
    "https.proxyHost": hostname,
    "https.proxyPort": port || "80",
    "http.nonProxyHosts": ["localhost", "127.*", ...direct].filter(Boolean).join("|"),
    ...(username && {
      // Ivy reads these two, whatever the protocol.
      "http.proxyUser": querystring.unescape(username),
      "http.proxyPassword": querystring.unescape(password),
      // By default Java refuses Basic logins for a tunnel.
      "jdk.http.auth.tunneling.disabledSchemes": "",
    }),
  };
}
