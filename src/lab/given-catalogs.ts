import type { Endpoints } from "./endpoints.js";
import type { Settings } from "./settings/settings.js";

/** The catalogs that settings name by URL. Any process can feed them, so a command may add one to a lab that is up. */
export function givenCatalogs({ spline, openmetadata }: Settings): Pick<Endpoints, "spline" | "openmetadata"> {
  const { url, token, email, password } = openmetadata;
  return {
    ...(spline.url && { spline: { url: spline.url, uiUrl: spline.uiUrl } }),
    ...(url && { openmetadata: { url, token, login: email && password ? { email, password } : undefined } }),
  };
}
