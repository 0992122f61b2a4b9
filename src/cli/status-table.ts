import type { LabStatus, ServiceState } from "../lab/status.js";
import { colors, table } from "./output.js";

export function statusTable({ services }: LabStatus): string {
  const rows = services.map(({ name, state, provider, endpoint, detail }) => [
    name,
    colored(state),
    provider,
    [endpoint, state !== "failed" && detail && colors.dim(detail)].filter(Boolean).join("  "),
  ]);
  const failures = services.filter(({ state }) => state === "failed").map(({ detail }) => `\n${detail}`);
  return [table([["SERVICE", "STATE", "PROVIDER", "ADDRESS"].map(colors.bold), ...rows]), ...failures].join("\n");
}

function colored(state: ServiceState): string {
  if (state === "ready") return colors.green(state);
  if (state === "failed") return colors.red(state);
  return state === "off" || state === "stopped" ? colors.dim(state) : colors.yellow(state);
}
