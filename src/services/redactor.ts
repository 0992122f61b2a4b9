import type { Endpoints } from "../lab/endpoints.js";
import { hiding } from "../lab/redact.js";

/** A function that hides the lab's secrets, and anything else written like a password, in text. */
export function redactor({ endpoints }: { endpoints: Endpoints }): (text: string) => string {
  const { lab, kafka, s3, postgres, spark, openmetadata } = endpoints;
  const inUrl = new URL(postgres.url).password;
  return hiding([
    ...[lab.token, kafka.sasl?.password, s3.secretKey, inUrl, decodeURIComponent(inUrl), spark.token],
    ...[openmetadata?.token, openmetadata?.login?.password],
  ]);
}
