import { type Browser, chromium, type Page } from 'playwright-core';

const FLAGS = [
  // A camera and a microphone that make their own signal, and need no permission.
  '--use-fake-device-for-media-stream',
  '--use-fake-ui-for-media-stream',
  '--autoplay-policy=no-user-gesture-required',
  // Only loopback has an address.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

/** How the system's Chromium is started. `CHROMIUM` names another program. */
export const LAUNCH = { executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium', args: FLAGS };

/** Starts Chromium with no window. */
export const launchChromium = (): Promise<Browser> => chromium.launch(LAUNCH);

/** Opens an address. `problems` gathers what the page throws and does not catch. */
export async function openPage(browser: Browser, url: string): Promise<{ page: Page; problems: Error[] }> {
  const page = await browser.newPage();
  const problems: Error[] = [];
  page.on('pageerror', (error) => problems.push(error));
  await page.goto(url);
  return { page, problems };
}
