/** Puts a store, or a whole sandbox, back as it was when this was taken. It may be called many times. */
export type Restore = () => Promise<void>;

/** One of a sandbox's stores: its files, objects, tables or topics. */
export interface SandboxStore {
  /** `folder` is empty, and is for whatever must be kept. */
  snapshot(folder: string): Promise<Restore>;
}
