import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa, execaSync } from "execa";
import { waitFor } from "../../src/base/wait.js";

export const hasTmux = execaSync("tmux", ["-V"], { reject: false }).exitCode === 0;

interface TerminalOptions {
  width?: number;
  height?: number;
  cwd?: string;
  env?: Record<string, string>;
}

/** Runs a command in a real terminal, on a tmux server of its own. Once it ends, the screen shows `exit N` and `stty -a`. */
export async function openTerminal(command: string[], { width = 80, height = 24, cwd, env }: TerminalOptions = {}) {
  const folder = mkdtempSync(join(tmpdir(), "lakelab-tmux-"));
  const tmux = async (...args: (string | number)[]): Promise<string> => {
    const options = { cwd, env: { CI: undefined, NO_COLOR: undefined, FORCE_COLOR: undefined, ...env } };
    const server = ["-u", "-f", "/dev/null", "-S", join(folder, "socket")];
    return (await execa("tmux", [...server, ...args.map(String)], options)).stdout;
  };
  // The trap keeps the shell through a Ctrl-C that is meant for the command.
  const script = 'trap : INT; "$@"; echo "exit $?"; stty -a | grep -oE -- "-?icanon"; exec cat';
  await tmux("new-session", "-d", "-x", width, "-y", height, "sh", "-c", script, "sh", ...command);
  const screen = (...flags: string[]) => tmux("capture-pane", "-p", ...flags);
  return {
    screen,
    press: (...keys: string[]) => tmux("send-keys", ...keys),
    resize: (columns: number, rows: number) => tmux("resize-window", "-x", columns, "-y", rows),
    /** One of tmux's formats, such as `#{alternate_on}`. */
    ask: (format: string) => tmux("display-message", "-p", format),
    /** Gives the screen once it matches. */
    shows: (pattern: RegExp, timeoutMs = 120_000): Promise<string> =>
      waitFor(
        async () => {
          const text = await screen();
          if (pattern.test(text)) return text;
          throw new Error(`the screen is\n${text}`);
        },
        { timeoutMs, intervalMs: 200, what: String(pattern) },
      ),
    async close(): Promise<void> {
      await tmux("kill-server").catch(() => {});
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export type Terminal = Awaited<ReturnType<typeof openTerminal>>;
