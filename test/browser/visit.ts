import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../support/chromium.js";
import { sharedLab } from "../support/lab.js";

export const { url: LAB_URL, token: TOKEN } = (await sharedLab()).endpoints.lab;

const PATIENCE_MS = 30_000;

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** A page of a new profile. The test fails if it throws, breaks its policy, or asks another origin for anything. */
export async function newPage(options: BrowserContextOptions = {}): Promise<Page> {
  browser ??= launchChromium();
  const page = await (await browser).newPage({ viewport: { width: 1440, height: 900 }, ...options });
  page.setDefaultTimeout(PATIENCE_MS);
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content.Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => {
    if (![`${LAB_URL}/`, "file:"].some((own) => request.url().startsWith(own))) faults.push(request.url());
  });
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  return page;
}

export async function visit(page: Page, place: Record<string, string>, token?: string): Promise<Page> {
  await page.goto(`${LAB_URL}/?${new URLSearchParams(place)}${token ? `#token=${token}` : ""}`);
  return page;
}

export function section(page: Page, name: string): Locator {
  return page.getByRole("region", { name, exact: true });
}

export function card(page: Page, name: string): Locator {
  return page.getByRole("group", { name, exact: true });
}

export function textOf(locator: Locator) {
  return expect.poll(async () => (await locator.allInnerTexts()).join("\n"), { timeout: PATIENCE_MS });
}

export function countOf(locator: Locator) {
  return expect.poll(() => locator.count(), { timeout: PATIENCE_MS });
}
