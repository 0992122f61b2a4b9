import type { ReactNode } from "react";
import type { Resource } from "../data/resource.js";

interface Props<Data> {
  resource: Resource<Data>;
  children(data: Data): ReactNode;
}

export function Loaded<Data>({ resource: { data, error, errorCode, delay, isLocked }, children }: Props<Data>) {
  if (isLocked) return <TokenNeeded />;
  if (errorCode === "outside-the-lab") return <p className="note">{error}</p>;
  return (
    <>
      {error && <Problem text={error} />}
      {!error && (delay || data === undefined) && <p className="note">{delay ?? "Loading…"}</p>}
      {data !== undefined && children(data)}
    </>
  );
}

export function TokenNeeded({ what = "This" }) {
  return (
    <p className="note">
      {what} needs the lab's token: open the page with <code>lab open</code>.
    </p>
  );
}

export function Problem({ text }: { text: string }) {
  return (
    <p className="problem" role="alert">
      {text}
    </p>
  );
}
