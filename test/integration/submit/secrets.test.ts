import { randomUUID } from "node:crypto";
import { expect, it } from "vitest";
import { logsWith } from "../../support/search-logs.js";
import { lab, project, SESSION, start } from "./project.js";

const LOGINS = `${SESSION}
import os
secret, host = os.environ["SECRET"], os.environ["WITNESS"]
spark.range(1).write.format("noop").options(PASSWORD=secret, url=f"{host};Pwd={secret};x").mode("append").save()
`;

it("hides a password among a writer's options from Spark's event log, in whatever case it is named", async () => {
  const env = { SECRET: randomUUID(), WITNESS: randomUUID() };
  const job = await start(project({ "logins.py": LOGINS }), "logins", { env });
  expect(await job.outcome).toMatchObject({ end: "succeeded" });
  await expect.poll(() => logsWith(lab, env.WITNESS), { timeout: 60_000 }).toContain(".zstd");
  expect(await logsWith(lab, env.SECRET)).toBe("");
});
