/** Oldest first. Version 1.2 only adds labels; version 1 has another shape. */
export const PRODUCER_VERSIONS = ["1.1", "1.2"];

export const SPLINE_HEADERS = {
  versions: "ABSA-Spline-API-Version",
  lastingVersions: "ABSA-Spline-API-LTS-Version",
  encodings: "ABSA-Spline-Accept-Request-Encoding",
};

export function producerMediaType(version: string): string {
  return `application/vnd.absa.spline.producer.v${version}+json`;
}
