import { Writable } from "node:stream";
import { render } from "ink";
import type { Screen } from "./screen.js";
import type { Dashboard } from "./state/dashboard.js";
import { App } from "./views/app.js";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Runs the dashboard, and draws it after each change. */
export async function draw(dashboard: Dashboard, screen: Screen): Promise<string> {
  const app = () => <App dashboard={dashboard} size={screen.size} onRepaint={() => screen.repaint()} />;
  // Ink's own writer clears the terminal and its scrollback for each full-height frame. With `debug` it hands frames over.
  const ink = render(app(), { stdout: framesTo(screen), debug: true, exitOnCtrlC: false, patchConsole: false });
  const redraw = (): void => ink.rerender(app());
  const resize = (): void => {
    redraw();
    screen.repaint();
  };
  const leave = (): void => void dashboard.quit("leave");

  dashboard.changes.listen(redraw);
  process.stdout.on("resize", resize);
  process.stdin.on("error", leave);
  for (const signal of ENDING_SIGNALS) process.on(signal, leave);
  try {
    const crashed = ink.waitUntilExit().then(() => "");
    return await Promise.race([dashboard.run(), crashed]);
  } finally {
    // After a failed start or a crash too, nothing may keep the process alive.
    leave();
    for (const signal of ENDING_SIGNALS) process.off(signal, leave);
    process.stdout.off("resize", resize);
    dashboard.changes.listen(() => {});
    ink.unmount();
  }
}

function framesTo(screen: Screen): NodeJS.WriteStream {
  const frames = new Writable({
    write(frame: Buffer, _encoding, done) {
      if (frame.length > 0) screen.paint(frame.toString());
      done();
    },
  });
  return Object.defineProperty(frames, "columns", { get: () => screen.size.width }) as NodeJS.WriteStream;
}
