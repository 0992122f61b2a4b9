/** The text of a Java properties file. It is all ASCII, since readers differ on the encoding. */
export function javaProperties(properties: Record<string, string | number | boolean>): string {
  const escaped = (text: string, unsafe: RegExp): string =>
    text.replace(unsafe, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return Object.entries(properties)
    .map(([key, value]) => `${escaped(key, /[^\w.-]/g)}=${escaped(String(value), /[^ -~]|\\|^ /g)}\n`)
    .join("");
}

/** A Log4j 2 configuration that prints to the console, with a level per logger. */
export function consoleLogging(rootLevel: string, levels: Record<string, string> = {}): string {
  const loggers = Object.entries(levels).flatMap(([name, level], index) => [
    [`logger.n${index}.name`, name],
    [`logger.n${index}.level`, level],
  ]);
  return javaProperties({
    status: "error",
    "rootLogger.level": rootLevel,
    "rootLogger.appenderRef.console.ref": "console",
    "appender.console.type": "Console",
    "appender.console.name": "console",
    "appender.console.target": "SYSTEM_ERR",
    "appender.console.layout.type": "PatternLayout",
    "appender.console.layout.pattern": "%d{yy/MM/dd HH:mm:ss} %p %c{1}: %m%n%ex",
    ...Object.fromEntries(loggers),
  });
}
