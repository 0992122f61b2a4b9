import { createHash, timingSafeEqual } from "node:crypto";
import type { onRequestAsyncHookHandler } from "fastify";
import type { RunningLab } from "../lab/running-lab.js";

/**
 * Keeps web pages and other users out. A foreign Host is a page that has pointed its own name at this machine;
 * a foreign Origin is a page that calls the lab directly.
 */
export function guard({ settings, endpoints }: Pick<RunningLab, "settings" | "endpoints">): onRequestAsyncHookHandler {
  const ownNames = new Set(["localhost", "127.0.0.1", "[::1]", settings.bind, settings.advertise.toLowerCase()]);
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  const expected = digest(`Bearer ${endpoints.lab.token}`);

  return async (request, reply) => {
    const { host = "", origin, authorization = "" } = request.headers;
    reply.header("x-content-type-options", "nosniff");
    const name = host.replace(/:\d+$/, "").toLowerCase();
    // Compose's Prometheus calls the machine by this name, which no web site can have.
    const isScrape = name === "host.docker.internal" && request.url === "/metrics";
    if (!ownNames.has(name) && !isScrape) {
      const hint = "To reach the lab by another name, set advertise (LAB_ADVERTISE) to it.";
      return reply
        .code(403)
        .send({ code: "foreign-host", message: "The lab does not answer to this host name.", hint });
    }
    if (origin !== undefined && origin !== `http://${host}`) {
      return reply.code(403).send({ code: "foreign-origin", message: "The lab does not answer other sites' pages." });
    }
    if (!request.is404 && !request.routeOptions.config.open && !timingSafeEqual(digest(authorization), expected)) {
      const hint = "Send it as a Bearer token. `lab open` gives a browser a link that carries it.";
      return reply.code(401).send({ code: "token-needed", message: "This needs the lab's token.", hint });
    }
  };
}
