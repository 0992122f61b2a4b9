import { mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { pruneEventLogs } from "../../../src/services/spark/event-logs.js";
import { tempDir } from "../../support/temp.js";

it("deletes old event logs, and keeps a running application's first and recent pieces without a gap", async () => {
  const root = tempDir();
  const secondsByFile = {
    "state.json": 100,
    ...{ "events/finished/events_1_a": 150, "events/finished/appstatus_a": 150 },
    ...{ "events/crashed/events_1_b": 50, "events/crashed/appstatus_b.inprogress": 50 },
    ...{ "events/idle/events_1_c": 150, "events/idle/appstatus_c.inprogress": 150 },
    ...{ "events/busy/events_8_d": 110, "events/busy/events_9_d": 120, "events/busy/events_10_d": 130 },
    ...{ "events/busy/events_11_d": 250, "events/busy/events_12_d": 300 },
  };
  for (const [file, seconds] of Object.entries(secondsByFile)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), file);
    utimesSync(join(root, file), seconds, seconds);
  }

  const sparkEvents = join(root, "events");
  await pruneEventLogs({ sparkEvents, state: join(root, "state.json") }, new Date(200_000));
  expect(readdirSync(sparkEvents)).toEqual(["busy", "idle"]);
  expect(readdirSync(join(sparkEvents, "busy"))).toEqual(["events_10_d", "events_11_d", "events_12_d"]);
  expect(readFileSync(join(sparkEvents, "busy", "events_10_d"), "utf8")).toBe("events/busy/events_8_d");
});
