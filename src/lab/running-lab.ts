import type { Toolchain } from "../toolchain/toolchain.js";
import type { Endpoints } from "./endpoints.js";
import type { Home } from "./home.js";
import type { Settings } from "./settings/settings.js";

/** All that a client or a route needs to know about a lab that is up. */
export interface RunningLab {
  home: Home;
  settings: Settings;
  toolchain: Toolchain;
  endpoints: Endpoints;
  /** In a sandbox, `endpoints` has the doors of these two, and this has the services themselves. */
  behindDoors?: Pick<Endpoints, "kafka" | "s3">;
}
