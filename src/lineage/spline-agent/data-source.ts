import type { DatasetRef } from "../events/event.js";

/** OpenLineage's name for a Spline data source, so that both protocols meet in one dataset. */
export function datasetOfUri(uri: string): DatasetRef {
  const jdbc = /^jdbc:(\w+):\/\/([^/;?]+)(.*):([^:]+)$/s.exec(uri);
  if (jdbc) {
    const [, scheme = "", server = "", rest = "", table = ""] = jdbc;
    const database = /^\/([^?;]+)/.exec(rest)?.[1] ?? /;database(?:Name)?=([^;]+)/i.exec(rest)?.[1];
    const namespace = `${scheme === "postgresql" ? "postgres" : scheme}://${withoutLogin(server)}`;
    return { namespace, name: database && table.split(".").length < 3 ? `${database}.${table}` : table };
  }
  const [, scheme, server, path = ""] = /^([a-z][\w+.-]*):(?:\/\/([^/]*))?(.*)$/is.exec(uri) ?? [];
  if (!scheme) return { namespace: "file", name: uri };
  // `kafka:topic` names no broker, which the lab reads as its own.
  return server
    ? { namespace: `${scheme}://${withoutLogin(server)}`, name: path.slice(1) || "/" }
    : { namespace: scheme, name: path };
}

/** `container@account` is part of an Azure name; `user:password@` is not part of any. */
function withoutLogin(server: string): string {
  return server.replace(/^[^@]*:.*@/, "");
}
