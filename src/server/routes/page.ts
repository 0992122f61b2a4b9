import { readFile } from "node:fs/promises";
import type { FastifyInstance } from "fastify";
import { packagePath } from "../../base/package-root.js";

const FILES = {
  "index.html": "text/html",
  "page.js": "text/javascript",
  "page.css": "text/css",
  "icon.svg": "image/svg+xml",
};
const POLICY = [
  ...["default-src", "base-uri", "form-action", "frame-ancestors"].map((directive) => `${directive} 'none'`),
  ...["script-src", "style-src", "img-src", "connect-src"].map((directive) => `${directive} 'self'`),
  "require-trusted-types-for 'script'",
].join("; ");

export default async function (app: FastifyInstance): Promise<void> {
  // The guard refuses a wrong token, so this answer says that one is right.
  app.get("/api/v1/token", (_request, reply) => reply.code(204).header("cache-control", "no-store").send());

  for (const [file, type] of Object.entries(FILES)) {
    app.get(`/${file.replace("index.html", "")}`, { config: { open: true } }, async (_request, reply) => {
      const content = await readFile(packagePath("dist/web", file));
      reply.headers({
        "content-security-policy": POLICY,
        "referrer-policy": "no-referrer",
        "cache-control": "no-cache",
      });
      return reply.type(`${type}; charset=utf-8`).send(content);
    });
  }
}
