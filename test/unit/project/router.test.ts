import { expect, test } from "vitest";
import { Router } from "../../../src/project/router.js";
import { translateVariable } from "../../../src/project/variable-places.js";
import { projectFolder } from "../../support/project-folder.js";
import { SETTING_CASES } from "../../support/setting-cases.js";

const { rules, logins, cases } = SETTING_CASES;

test.each(cases)("the setting %s = %s gives %s", (key, given, expected) => {
  let refusal: string | undefined;
  const router = new Router(rules, logins, (address) => (refusal ??= `outside ${address}`));
  const routed = router.setting(key, given);
  expect(refusal ?? routed).toBe(expected);
});

const root = projectFolder({ "cart/__init__.py": "", "orders.csv": "", "landing/a.csv": "" });
const mounted = { ...rules, paths: { "/app": root } };

test.each([
  ["OUTPUT_DIR", "/app/new", `${root}/new`],
  ["checkpointPath", "/app/new", `${root}/new`],
  ["LANDING_PATH", "/app/landing", `${root}/landing`],
  ["ORDERS", "/app/orders.csv", `${root}/orders.csv`],
  ["TARGET", "file:///app/new", `file://${root}/new`],
  ["KAFKA_BROKERS", "kafka:29092,other:1", "127.0.0.1:1001,other:1"],
  ["MINIO_URL", "http://minio:9000", "http://127.0.0.1:1003"],
  ["SHOP", "postgresql+psycopg2://me:pw@db/shop", "postgresql+psycopg2://me:pw@127.0.0.1:1002/shop"],
])("the variable %s = %s is a place", (name, given, expected) => {
  expect(translateVariable(mounted, name, given)).toBe(expected);
});

test.each([
  ["CART_PAGE", "/app/cart"],
  ["HOME_PAGE", "/app"],
  ["CHECKOUT_PATH", "/app/checkout"],
  ["SOURCE_LABEL", "kafka:29092"],
  ["LOGO_URL", "http://minio:9000/shop/logo.png"],
])("the variable %s = %s only looks like a place", (name, given) => {
  expect(translateVariable(mounted, name, given)).toBe(given);
});
