import type { Command } from "commander";
import { ExitCode, UsageError } from "../../base/errors.js";
import { print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";

export function register(lineage: Command): void {
  lineage
    .command("publish")
    .description("Send all lineage to Spline and OpenMetadata again")
    .action((_options, command: Command) =>
      withLab(command, async (lab, signal) => {
        const { deliverQueued, describeDelivery } = await import("../../catalogs/delivery.js");
        const { howToTurnOn, SINKS } = await import("../../catalogs/sinks.js");
        const { withDatabase } = await import("../../services/postgres/with-database.js");
        const deliveries = await withDatabase(lab.endpoints, (database) =>
          deliverQueued(lab, database, { again: true, signal }),
        );
        if (deliveries.length === 0) {
          throw new UsageError("no-sink", "There is no catalog to publish to.", { hint: howToTurnOn(SINKS) });
        }
        if (wantsJson(command)) printJson(deliveries);
        else print(deliveries.map(describeDelivery).join("\n"));
        if (deliveries.some(({ error, refused }) => error || refused.length > 0)) process.exitCode = ExitCode.lab;
      }),
    );
}
