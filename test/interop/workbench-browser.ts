import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { TOKENS } from "../support/client.ts";

const PATIENCE_MS = 90_000;
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export function launchChromium() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  if (!executablePath) throw new Error("chromium is not on PATH");
  return chromium.launch({ executablePath, args: FLAGS });
}

/**
 * A signed-in tab. Its test fails on any console error, uncaught exception, policy violation or request to another
 * origin. Chromium logs every refused request as an error, so a test lists the statuses that it provokes in `refusals`.
 */
export async function openWorkbench(browser, url, { refusals = [], signIn = true, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1366, height: 820 }, ...options });
  const page = await context.newPage();
  const faults = [];
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()));
  page.on("console", (message) => {
    const status = Number(/^Failed to load resource: .* status of (\d+)/.exec(message.text())?.[1]);
    if (message.type() === "error" && !refusals.includes(status)) faults.push(message.text());
  });
  await page.addInitScript(() =>
    addEventListener("securitypolicyviolation", (event) => console.error(`violates ${event.violatedDirective}`)),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });

  await page.goto(url);
  if (signIn) {
    await page.getByLabel("Admin token").fill(TOKENS.LOGTALLY_ADMIN_TOKEN);
    await page.keyboard.press("Enter");
  }
  const dialog = page.getByRole("dialog");
  return {
    page,
    dialog,
    faults,
    editor: page.getByRole("textbox", { name: "Rules" }),
    press: (name, within = page) => within.getByRole("button", { name, exact: true }).click(),
    view: (name) => page.getByRole("navigation").getByRole("link", { name }).click(),
    see: (text, within = page) => within.getByText(text).first().waitFor(),
  };
}
