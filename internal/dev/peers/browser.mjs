// Opens a page in Chromium, and gathers what it logs and asks of other hosts.
import { chromium } from 'playwright-core';

export async function open(executablePath, url) {
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 } });
  const problems = [];
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on('dialog', (dialog) => problems.push('a dialog') && dialog.dismiss());
  page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()));
  await page.goto(url);
  return { browser, page, problems };
}
