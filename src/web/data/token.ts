import { Kept } from "./kept.js";

export const token = new Kept("lakelab.token");

takeFromAddress();
// A link pasted into a page that is open changes only the fragment.
addEventListener("hashchange", takeFromAddress);

function takeFromAddress(): void {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given === null) return;
  history.replaceState(null, "", location.pathname + location.search);
  if (/^[!-~]+$/.test(given)) token.set(given);
}
