import { UsageError } from "../../base/errors.js";
import type { S3Endpoint } from "../../lab/endpoints.js";
import type { Fields, Settings } from "../../lab/settings/settings.js";
import { isLoopback } from "../../lab/settings/settings.js";
import { defineService } from "../define.js";
import { requireMinioLogin } from "./server-choice.js";

const DEFAULT_LOGIN = "minioadmin";

const section = ({ section, httpUrl, text, oneOf }: Fields) =>
  section({
    url: httpUrl.describe("Your own server, such as https://minio.example.com."),
    accessKey: text.describe("The default is minioadmin."),
    secretKey: text.describe("The default is minioadmin."),
    region: text.describe("The default is us-east-1."),
    server: oneOf(["seaweedfs", "minio"]).describe("Which program serves S3. The default is seaweedfs."),
    program: text.describe("Where MinIO's program is. The default is minio on PATH."),
  });

declare module "../../lab/settings/settings.js" {
  interface ServiceSettings {
    s3: SectionOf<typeof section> & Omit<S3Endpoint, "url">;
  }
}

export const s3Service = defineService<S3Endpoint, ReturnType<typeof section>>({
  name: "s3",
  title: "S3",
  port: 9000,
  settings: section,
  variants: { minio: { server: "minio" } },
  withDefaults(given, { bind }) {
    const s3 = { accessKey: DEFAULT_LOGIN, secretKey: DEFAULT_LOGIN, region: "us-east-1", ...given };
    if (isLoopback(bind) || s3.url || s3.secretKey !== DEFAULT_LOGIN) return s3;
    throw new UsageError("default-secret", `The lab will not listen on ${bind} with the default S3 login.`, {
      hint: "Set s3.secretKey (LAB_S3_SECRET_KEY) to a secret of your own.",
    });
  },
  outside: (settings) => (settings.s3.url ? endpointAt(settings.s3.url, settings) : undefined),
  async endpoint({ settings, claim }) {
    if (settings.runtime === "native") await (await import("./server-choice.js")).reviewServer(settings);
    return endpointAt(`http://${settings.advertise}:${await claim()}`, settings);
  },
  shown: ({ url }) => url,
  variables: ({ url, accessKey, secretKey, region }) => ({
    AWS_ENDPOINT_URL: url,
    AWS_ACCESS_KEY_ID: accessKey,
    AWS_SECRET_ACCESS_KEY: secretKey,
    AWS_REGION: region,
  }),
  secrets: ({ secretKey }) => [secretKey],
  launch: async (lab, context) =>
    lab.settings.s3.server === "minio"
      ? (await import("./minio.js")).launchMinio(lab, context)
      : (await import("./s3.js")).launchS3(lab, context),
  containers: {
    names: ["minio"],
    review: requireMinioLogin,
    variables: async ({ url, accessKey, secretKey }, { settings }) => ({
      LAB_PORTS_S3: new URL(url).port,
      LAB_S3_ACCESS_KEY: accessKey,
      LAB_S3_SECRET_KEY: secretKey,
      MINIO_CONSOLE_PORT: `${await (await import("./minio.js")).claimConsolePort(settings)}`,
    }),
  },
  check: async (endpoint) => (await import("./s3.js")).checkS3(endpoint),
});

function endpointAt(url: string, { s3: { accessKey, secretKey, region } }: Settings): S3Endpoint {
  return { url, accessKey, secretKey, region };
}
