import { UsageError } from "../base/errors.js";
import type { Dialect } from "./dialect.js";

export interface Connection {
  dialect: Dialect;
  /** Without the login, since Spark prints it. */
  jdbcUrl: string;
  user?: string;
  password?: string;
}

const FORMS = "postgres://USER@HOST:PORT/DATABASE, sqlserver://USER@HOST:PORT/DATABASE, or a JDBC URL of either";
// SQL Server's driver takes ;key=value, with braces around a value that holds ; or }.
const PROPERTY = /;\s*([^=;]+?)\s*=\s*(\{(?:[^}]|\}\})*\}|[^;]*)/g;

/** No message repeats the URL, which may hold a password. */
export function parseConnection(text: string): Connection {
  if (/^jdbc:sqlserver:\/\/[^;@/]+(;|$)/i.test(text)) return fromProperties(text);
  const plain = text.replace(/^jdbc:/i, "");
  const url = URL.canParse(plain) ? new URL(plain) : undefined;
  const scheme = url?.protocol.slice(0, -1) ?? "";
  const isPostgres = ["postgres", "postgresql"].includes(scheme);
  if (!url?.hostname || url.hash || !(isPostgres || ["sqlserver", "mssql", "synapse"].includes(scheme))) {
    throw new UsageError("bad-url", "The database's URL is not one that the lab knows.", { hint: `Use ${FORMS}.` });
  }
  const [user, password] = (["user", "password"] as const).map((key) => {
    const written = url.searchParams.get(key) ?? decoded(key === "user" ? url.username : url.password);
    url.searchParams.delete(key);
    return written || undefined;
  });
  if (url.pathname.length < 2) throw new UsageError("bad-url", "The URL names no database.", { hint: `Use ${FORMS}.` });
  if (isPostgres) {
    return {
      dialect: "postgres",
      jdbcUrl: `jdbc:postgresql://${url.host}${url.pathname}${url.search}`,
      user,
      password,
    };
  }
  const properties = [["databaseName", decoded(url.pathname.slice(1))], ...url.searchParams];
  const listed = properties.map(([key, value = ""]) => `;${key}={${value.replaceAll("}", "}}")}}`).join("");
  return { dialect: "tsql", jdbcUrl: `jdbc:sqlserver://${url.host}${listed}`, user, password };
}

function fromProperties(text: string): Connection {
  const login: Pick<Connection, "user" | "password"> = {};
  const jdbcUrl = text.replace(PROPERTY, (property, key: string, value: string) => {
    if (!/^(user|username|password)$/i.test(key)) return property;
    const unbraced = value.startsWith("{") ? value.slice(1, -1).replaceAll("}}", "}") : value;
    login[key.toLowerCase() === "password" ? "password" : "user"] = unbraced;
    return "";
  });
  return { dialect: "tsql", jdbcUrl, ...login };
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new UsageError("bad-url", "The database's URL has a % that starts no escape.", { hint: "Write % as %25." });
  }
}
