import { expect, test } from 'vitest';
import { launchChromium, openPage } from './chromium.ts';

test('Chromium starts, and runs a page', async () => {
  const browser = await launchChromium();
  try {
    const { page } = await openPage(browser, 'data:text/html,<title>ready</title>');
    expect(await page.title()).toBe('ready');
  } finally {
    await browser.close();
  }
});
