// A stand-in for the `docker` command. It notes each call and starts no container.
// `compose up` stays attached, and answers 200 on its service's port once the file "healthy" exists.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";

const [folder, ...args] = process.argv.slice(2);
const { env } = process;
const engine = JSON.parse(readFileSync(join(folder, "engine.json"), "utf8"));
appendFileSync(join(folder, "calls.jsonl"), `${JSON.stringify({ args, env })}\n`);

const failure = engine.failures?.[args.find((arg) => ["info", "version", "up"].includes(arg))];
if (failure === "hang") setInterval(() => {}, 1000);
else if (failure) {
  console.error(failure);
  process.exitCode = 1;
} else if (args[0] === "info") console.log(engine.memoryBytes ?? 2 ** 34);
else if (args[1] === "version") console.log(engine.compose ?? "2.40.0-desktop.1");
else if (args.includes("up")) {
  const port = env.SPLINE_API_PORT ?? env.LAB_PORTS_OPENMETADATA ?? env.LAB_PORTS_GRAFANA ?? 0;
  for (const each of [port, env.LAB_PORTS_SPLINE ?? 0]) {
    createServer((_request, response) =>
      response.writeHead(existsSync(join(folder, "healthy")) ? 200 : 503).end(),
    ).listen(Number(each), "127.0.0.1");
  }
}
