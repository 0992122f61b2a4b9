import type { Endpoints } from "../lab/endpoints.js";
import { hiding } from "../lab/redact.js";
import { fromEndpoints } from "./kinds.js";

/** A function that hides the lab's secrets, and anything else written like a password, in text. */
export function redactor({ endpoints }: { endpoints: Endpoints }): (text: string) => string {
  return hiding([endpoints.lab.token, ...fromEndpoints(endpoints, (kind, endpoint) => kind.secrets(endpoint)).flat()]);
}
