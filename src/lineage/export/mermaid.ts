import { oneLine } from "../draw/text.js";
import type { Sketch } from "../model.js";

const SHAPES: Partial<Record<string, [string, string]>> = {
  topic: ["([", "])"],
  model: ["{{", "}}"],
  view: ["[", "]"],
};

/** A Mermaid flowchart. Nodes get made-up ids, so users' text appears only inside labels. */
export function toMermaid({ datasets, edges }: Sketch): string {
  const ids = new Map(datasets.map(({ name }, index) => [name, `d${index}`]));
  return [
    "flowchart LR",
    ...datasets.map(({ name, kind }) => {
      const [open, close] = SHAPES[kind] ?? ["[(", ")]"];
      return `  ${ids.get(name)}${open}${label(name)}${close}`;
    }),
    ...edges.map(({ from, to, job }) => `  ${ids.get(from)} -->|${label(job)}| ${ids.get(to)}`),
  ].join("\n");
}

/** Mermaid reads HTML, Markdown and directives even between quotes, so all but plain characters become entities. */
function label(text: string): string {
  const special = /[^\p{L}\p{N} _./,:-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|(?<=\bfa[bklrs]?):/gu;
  return `"${oneLine(text).replace(special, (character) => `#${character.codePointAt(0)};`) || " "}"`;
}
