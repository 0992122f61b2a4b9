/** A `pip.conf` or a `setup.cfg`, by section. As in Python's `configparser`, an indented line continues a value. */
export function readIni(text: string): Record<string, Record<string, string> | undefined> {
  const sections: Record<string, Record<string, string>> = Object.create(null);
  let section: Record<string, string> = {};
  let open: { key: string; indent: number } | undefined;
  for (const raw of text.split("\n").filter((line) => !/^\s*([#;]|$)/.test(line))) {
    const line = raw.trim();
    const indent = raw.search(/\S/);
    const [, title] = /^\[(.+)]/.exec(line) ?? [];
    const [, key, value = ""] = /^([^=:]+)[=:](.*)/.exec(line) ?? [];
    if (open && indent > open.indent) section[open.key] += `\n${line}`;
    else if (title) {
      section = sections[title] ?? {};
      sections[title] = section;
      open = undefined;
    } else if (key) {
      open = { key: key.trim().toLowerCase(), indent };
      section[open.key] = value.trim();
    }
  }
  return sections;
}
