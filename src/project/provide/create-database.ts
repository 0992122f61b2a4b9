import pg from "pg";
import { hasErrorCode } from "../../base/errors.js";

const NOT_SUPPORTED = "0A000";

/** Runs a `create database` so that the database sorts text as the project's image would. The lab's own sorts by code point. */
export async function createDatabase(client: pg.Client, statement: string, locale = "en-US"): Promise<void> {
  if (locale === "C") return void (await client.query(statement));
  try {
    await client.query(`${statement}\ntemplate template0 locale_provider icu icu_locale ${pg.escapeLiteral(locale)}`);
  } catch (error) {
    // A build of Postgres may lack ICU.
    if (!hasErrorCode(error, NOT_SUPPORTED)) throw error;
    await client.query(statement);
  }
}
