import { showEscaped, type Value } from "../../datasets/query/values.js";

const SHOWN_CHARACTERS = 200;
/** Of a long value, this much is kept before the first difference. */
const LEAD_CHARACTERS = 40;

/** Both values, with the part that differs marked. */
export function ChangedCell({ before, after }: { before: Value; after: Value }) {
  const [old, now] = [[...showEscaped(before)], [...showEscaped(after)]];
  const shorter = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < shorter && old[head] === now[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const start = Math.max(old.length, now.length) > SHOWN_CHARACTERS ? Math.max(0, head - LEAD_CHARACTERS) : 0;
  const marked = (value: Value, characters: string[]) => {
    if (value === null || value === "") return <PlainCell value={value} />;
    const end = start + SHOWN_CHARACTERS;
    const part = (from: number, to: number) => characters.slice(from, Math.min(to, end)).join("");
    return (
      <>
        {start > 0 && "…"}
        {part(start, head)}
        <mark>{part(head, characters.length - tail)}</mark>
        {part(characters.length - tail, end)}
        {characters.length > end && "…"}
      </>
    );
  };
  return (
    <>
      <del>{marked(before, old)}</del> → <ins>{marked(after, now)}</ins>
    </>
  );
}

/** A null and an empty text are set apart from the texts "null" and "empty". */
export function PlainCell({ value }: { value: Value }) {
  if (value === null || value === "") return <i className="quiet">{value === null ? "null" : "empty"}</i>;
  const characters = [...showEscaped(value)];
  return `${characters.slice(0, SHOWN_CHARACTERS).join("")}${characters.length > SHOWN_CHARACTERS ? "…" : ""}`;
}
