import staticFiles from "@fastify/static";
import type { FastifyInstance } from "fastify";
import { packagePath } from "../../stack/package-root.js";

const FILES = { "/": "index.html", "/page.js": "page.js", "/page.css": "page.css", "/icon.svg": "icon.svg" };
const POLICY = [
  ...["default-src", "base-uri", "form-action", "frame-ancestors"].map((directive) => `${directive} 'none'`),
  ...["script-src", "style-src", "img-src", "connect-src"].map((directive) => `${directive} 'self'`),
  "require-trusted-types-for 'script'",
].join("; ");

export default async function (app: FastifyInstance): Promise<void> {
  await app.register(staticFiles, { root: packagePath("dist/web"), serve: false });
  for (const [path, file] of Object.entries(FILES)) {
    app.get(path, { config: { open: true } }, (_request, reply) =>
      reply.headers({ "content-security-policy": POLICY, "referrer-policy": "no-referrer" }).sendFile(file),
    );
  }
}
