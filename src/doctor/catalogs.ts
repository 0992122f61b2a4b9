import type { SinkEndpoints } from "../catalogs/sink.js";
import { SINKS } from "../catalogs/sinks.js";
import { examine, type Finding } from "./finding.js";

/** Tries the address and the login of each catalog that is on. */
export function examineCatalogs(endpoints: SinkEndpoints): Promise<Finding[]> {
  return Promise.all(
    SINKS.flatMap(({ name, catalogs }) =>
      catalogs(endpoints, []).map((catalog) => examine(name, async () => `${await catalog.check()} at ${catalog.url}`)),
    ),
  );
}
