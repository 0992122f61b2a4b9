import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { fetchWithIvy } from "../../../src/toolchain/ivy.js";
import { testToolchain } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

const PASSWORD = 'p@ss "word" \\ #1';

/** It asks for a login, notes it, and then opens no tunnel. */
async function closedProxy() {
  const logins = new Set<string>();
  const server = createServer().on("connect", ({ url, headers }, socket) => {
    const login = headers["proxy-authorization"]?.replace("Basic ", "");
    if (login) logins.add(`${atob(login)} for ${url}`);
    const answer = login ? "403 Forbidden" : '407 Login\r\nProxy-Authenticate: Basic realm="proxy"';
    socket.on("error", () => {}).end(`HTTP/1.1 ${answer}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`);
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { logins, port: (server.address() as AddressInfo).port };
}

test("jars are asked for through a proxy with its login, which no error shows", async () => {
  const { javaHome, sparkHome } = await testToolchain();
  const { logins, port } = await closedProxy();
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv("HTTPS_PROXY", `http://ada:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`);
  vi.stubEnv("NO_PROXY", "");
  vi.stubEnv("LAB_MAVEN_REPOSITORY", "https://mirror.invalid/");
  const java = join(javaHome, "bin", "java");
  const failure = await fetchWithIvy({ java, sparkHome, workFolder: tempDir(), artifacts: ["a:b:1"] }).catch(String);
  expect([...logins]).toEqual([`ada:${PASSWORD} for mirror.invalid:443`]);
  expect(failure).toContain("Could not fetch the jars");
  expect(failure).not.toContain("p@ss");
});
