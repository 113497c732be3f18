// Works the live screen as an operator would. Prints a line after each step, at which the test acts.
import { readFileSync } from 'node:fs';
import { open } from './browser.mjs';

const { chromium, url } = JSON.parse(readFileSync(0, 'utf8'));
const { browser, page, problems } = await open(chromium, url);
const say = (seen) => console.log(JSON.stringify({ ...seen, problems }));
const shown = (name) => page.locator(`[data-name=${name}] b`).first().innerText();
const until = (selector) => page.locator(selector).first().waitFor({ timeout: 60000 });
const mullite = async () => {
  await until('[data-name=mullite]:not(.stale)');
  return Number(await shown('mullite'));
};

const before = await mullite();
const feeds = new Set();
while (feeds.size < 2) {
  feeds.add(await shown('feed'));
  await page.waitForTimeout(300);
}
await page.selectOption('[name=analyte]', 'mullite');
await page.fill('[name=value]', String(before + 10));
await page.click('button');
await until('#entered:has-text("Stored")');
await page.waitForTimeout(1500);
say({ before, after: await mullite(), charts: await page.locator('path.line[d*=L]').count() });

await until('#problems li:has-text("connection")');
say({ numbers: await page.locator('.tile:not(.stale)').count() });
say({ after: await mullite() });

await until('#problems li:has-text("calcine does not answer")');
say({ numbers: await page.locator('.tile:not(.stale)').count() });
say({ after: await mullite() });
await browser.close();
