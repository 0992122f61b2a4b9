import type { Pool } from "pg";
import type { FeedItem } from "../lineage/model.js";

export interface RefusedWrite {
  job: string;
  reason: string;
}

/** How far one catalog has got in the lineage store, and what it refused on the way. */
export class Progress {
  private readonly key: [string, string];

  constructor(
    private readonly database: Pool,
    sink: string,
    url: string,
  ) {
    this.key = [sink, url];
  }

  async position(): Promise<number> {
    const { rows } = await this.database.query<{ position: string }>(
      "select position from lakelab.sink_cursors where sink = $1 and url = $2",
      this.key,
    );
    return Number(rows[0]?.position ?? 0);
  }

  async moveTo(position: number): Promise<void> {
    await this.database.query(
      `insert into lakelab.sink_cursors values ($1, $2, $3)
       on conflict (sink, url) do update set position = excluded.position`,
      [...this.key, position],
    );
  }

  /** The write was taken, or else refused for that reason. */
  async settle({ position, jobRun }: FeedItem, reason: string | undefined): Promise<void> {
    if (reason !== undefined) {
      await this.database.query(
        "insert into lakelab.sink_refusals values ($1, $2, $3, $4, $5) on conflict do nothing",
        [...this.key, position, jobRun.run, JSON.stringify({ job: jobRun.job, reason })],
      );
    }
    await this.moveTo(position);
  }

  async refusedIn(run: string): Promise<RefusedWrite[]> {
    const { rows } = await this.database.query<{ refusal: string }>(
      "select refusal from lakelab.sink_refusals where sink = $1 and url = $2 and run = $3 order by position",
      [...this.key, run],
    );
    return rows.map(({ refusal }) => JSON.parse(refusal));
  }

  async startOver(): Promise<void> {
    await this.database.query("delete from lakelab.sink_refusals where sink = $1 and url = $2", this.key);
    await this.moveTo(0);
  }
}
