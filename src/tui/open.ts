import type { Settings } from "../lab/settings/settings.js";
import { Screen } from "./screen.js";

/** Shows the dashboard until the user quits, and gives a line on how the lab was left. */
export async function openDashboard(loadSettings: () => Promise<Settings>): Promise<string> {
  const screen = new Screen(process.stdout);
  try {
    // Before anything is loaded, which takes a moment.
    screen.paint(" Lakelab is starting…");
    const [settings, { Dashboard }] = await Promise.all([loadSettings(), import("./state/dashboard.js")]);
    const dashboard = new Dashboard(settings);
    const { draw } = await inProduction(() => import("./draw.js"));
    return await draw(dashboard, screen);
  } finally {
    screen.close();
  }
}

/** React picks its slow development build unless told otherwise, and the lab's processes must not inherit that. */
async function inProduction<T>(load: () => Promise<T>): Promise<T> {
  const { NODE_ENV } = process.env;
  process.env.NODE_ENV = "production";
  try {
    return await load();
  } finally {
    if (NODE_ENV === undefined) delete process.env.NODE_ENV;
    else process.env.NODE_ENV = NODE_ENV;
  }
}
