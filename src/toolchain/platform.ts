import { LabError } from "../base/errors.js";

export function assertSupportedPlatform(platform: string = process.platform, arch: string = process.arch): void {
  if (platform === "win32") {
    throw new LabError("unsupported-platform", "Lakelab does not run on Windows itself.", {
      hint: "Use WSL: run `wsl --install`, then install Node and Python there and start Lakelab from its shell.",
    });
  }
  if (!["linux", "darwin"].includes(platform) || !["x64", "arm64"].includes(arch)) {
    throw new LabError(
      "unsupported-platform",
      `Lakelab runs on Linux and macOS, x64 and arm64, not ${platform} ${arch}.`,
    );
  }
}
