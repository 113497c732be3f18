// Renders a report, and prints what a reader would find in it.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { open } from './browser.mjs';

const { chromium, file } = JSON.parse(readFileSync(0, 'utf8'));
const { browser, page, problems } = await open(chromium, pathToFileURL(file).href);
const found = await page.evaluate(() => {
  const charts = [...document.querySelectorAll('figure > svg')];
  return {
    text: document.body.innerText,
    headline: document.getElementById('headline').innerText,
    charts: charts.length,
    blank: charts.filter((svg) => !svg.querySelector('path, polygon') || svg.clientHeight < 40).length,
    injected: document.querySelectorAll('img, script, image').length,
    wide: document.documentElement.scrollWidth - window.innerWidth,
  };
});
await browser.close();
console.log(JSON.stringify({ ...found, problems }));
