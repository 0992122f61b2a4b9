import { existsSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { LOOPBACK } from "../../lab/settings/settings.js";

const IDENTITY = "inner.pem";
const PARTS = ["master", "volume", "filer", "s3", "client"];

/**
 * SeaweedFS's parts talk to each other over ports of their own, and by default hand every object to whoever asks
 * there. With this file, their HTTP needs a signed token and their gRPC a certificate.
 */
export async function writeS3Security(folder: string, signingKey: string): Promise<void> {
  if (!existsSync(join(folder, IDENTITY))) {
    const { cert, private: key } = await selfSignedCertificate();
    await writeFile(join(folder, `${IDENTITY}.draft`), `${cert}\n${key}`, { mode: 0o600 });
    await rename(join(folder, `${IDENTITY}.draft`), join(folder, IDENTITY));
  }
  const sections = [
    ...["signing", "signing.read", "filer_signing", "filer_signing.read"].map(
      (section) => `[jwt.${section}]\nkey = "${signingKey}"\nexpires_after_seconds = 600`,
    ),
    `[grpc]\nca = "${IDENTITY}"`,
    ...PARTS.map((part) => `[grpc.${part}]\ncert = "${IDENTITY}"\nkey = "${IDENTITY}"`),
  ];
  await writeFile(join(folder, "security.toml"), `${sections.join("\n")}\n`, { mode: 0o600 });
}

/** For a loopback server and its clients alike, and its own authority. */
export async function selfSignedCertificate(): Promise<{ cert: string; private: string }> {
  const { generate } = await import("selfsigned");
  return generate([{ name: "commonName", value: "lakelab" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date("2020-01-01"),
    notAfterDate: new Date("2120-01-01"),
    extensions: [
      { name: "basicConstraints", cA: true },
      { name: "keyUsage", digitalSignature: true, keyCertSign: true },
      { name: "extKeyUsage", serverAuth: true, clientAuth: true },
      { name: "subjectAltName", altNames: [{ type: 7, ip: LOOPBACK }] },
    ],
  });
}
