export interface ScriptStatement {
  text: string;
  line: number;
  /** The rows that follow `COPY … FROM stdin`. */
  rows?: string;
}

/** Comments, quoted texts and names, psql's own commands, and the marks that matter between them. */
const TOKEN =
  /--.*|\/\*[\s\S]*?\*\/|\b[eE]'(?:[^'\\]|\\[\s\S]|'')*'|'[^']*'|"[^"]*"|(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$)[\s\S]*?\1|\\.*|\w+|\S/g;

/** Splits a script as psql does. A command of psql's own, such as `\c shop`, is a statement too. */
export function splitScript(script: string): ScriptStatement[] {
  const statements: ScriptStatement[] = [];
  const tokens = new RegExp(TOKEN);
  let [start, depth, line, counted] = [-1, 0, 1, 0];
  const end = (at: number): ScriptStatement => {
    line += script.slice(counted, start).split("\n").length - 1;
    const statement = { text: script.slice(start, at).trim(), line };
    [counted, start, depth] = [start, -1, 0];
    statements.push(statement);
    return statement;
  };
  for (let found = tokens.exec(script); found; found = tokens.exec(script)) {
    const [token] = found;
    if (/^(--|\/\*)/.test(token) || (token === ";" && start < 0)) continue;
    if (start < 0) start = found.index;
    if (token === "(" || token === ")") depth += token === "(" ? 1 : -1;
    if (token.startsWith("\\")) end(tokens.lastIndex);
    if (token !== ";" || depth > 0) continue;
    const statement = end(found.index);
    if (!/^copy\b.*\bfrom\s+stdin\b/is.test(statement.text)) continue;
    const first = script.indexOf("\n", found.index) + 1 || script.length;
    const mark = script.indexOf("\n\\.", first - 1);
    statement.rows = script.slice(first, mark < 0 ? undefined : mark + 1);
    tokens.lastIndex = mark < 0 ? script.length : mark + 3;
  }
  if (start >= 0) end(script.length);
  return statements;
}
