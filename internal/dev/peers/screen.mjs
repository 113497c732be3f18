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
const enter = async (value, answer) => {
  await page.fill('[name=value]', String(value));
  await page.click('#result button');
  await until(`#entered${answer}`);
};

const before = await mullite();
const feeds = new Set();
while (feeds.size < 2) {
  feeds.add(await shown('feed'));
  await page.waitForTimeout(300);
}
await page.selectOption('[name=analyte]', 'mullite');
await enter(-30, '.refused:has-text("impossible")');
if (await page.isVisible('#confirm')) problems.push('an impossible value can be confirmed');

await enter(98, '.doubted');
await page.fill('[name=value]', '99');
if (await page.isVisible('#confirm')) problems.push('a confirmation outlasts its value');
await enter(99, '.doubted');
await page.click('#confirm');
await until('#entries .accepted');
const slipped = await mullite();

await page.click('#entries button');
await until('#entries .withdrawn');
const withdrawn = await mullite();

await enter(before + 4, ':has-text("Stored")');
await until('#entries .accepted');
const unfit = await page.locator('#estimates .tile:has-text("Not fit for use")').evaluateAll((tiles) => tiles.map((t) => t.dataset.name));
say({ before, slipped, withdrawn, unfit, after: await mullite(), charts: await page.locator('path.line[d*=L]').count() });

await until('#problems li:has-text("connection")');
say({ numbers: await page.locator('.tile:not(.stale)').count() });
say({ after: await mullite() });

await until('#problems li:has-text("calcine does not answer")');
say({ numbers: await page.locator('.tile:not(.stale)').count() });
say({ after: await mullite() });
await browser.close();
