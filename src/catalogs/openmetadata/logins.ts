import { scryptSync } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";

/** By server, user and password. A login is slow on purpose, and its token lasts an hour. */
const tokens = new Map<string, string>();
const underWay = new Map<string, Promise<string | undefined>>();
const refusedHere = new Set<string>();

/** One user's login at one server. Three refusals lock the account, so a refused password is never sent again. */
export class Login {
  private readonly key: string;

  /** With a `folder`, the lab's other processes learn of a refusal too. */
  constructor(
    url: string,
    credentials: { email: string; password: string },
    private readonly folder?: string,
  ) {
    this.key = JSON.stringify([url, credentials.email, credentials.password]);
  }

  get token(): string | undefined {
    return tokens.get(this.key);
  }

  /** The file that stands for the refusal. Its name does not give the password away. */
  refusalFile(): string | undefined {
    return this.folder && join(this.folder, scryptSync(this.key, "lakelab", 12).toString("hex"));
  }

  /** A new token, or undefined if the password is refused, now or before. So too for `send`. */
  renew(send: () => Promise<string | undefined>): Promise<string | undefined> {
    const attempt = underWay.get(this.key) ?? this.attempt(send).finally(() => underWay.delete(this.key));
    underWay.set(this.key, attempt);
    return attempt;
  }

  private async attempt(send: () => Promise<string | undefined>): Promise<string | undefined> {
    const file = this.refusalFile();
    if (file ? existsSync(file) : refusedHere.has(this.key)) return undefined;
    const token = await send();
    if (token !== undefined) tokens.set(this.key, token);
    else if (!this.folder || !file) refusedHere.add(this.key);
    else await mkdir(this.folder, { recursive: true, mode: 0o700 }).then(() => writeFile(file, ""));
    return token;
  }
}
