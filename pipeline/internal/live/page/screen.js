import { bars, trend } from './charts.js';
import { $, element } from './dom.js';
import { showAnalytes, showEntries } from './entries.js';

const digits = (x) => (Math.abs(x) >= 1000 ? x.toFixed(0) : x.toPrecision(4));

function tile({ name, unit, value }, ...notes) {
  const node = element('div', unit ? `${name} (${unit})` : name, element('b', value === null ? 'stale' : digits(value)), ...notes.filter(Boolean).map((n) => element('small', n)));
  node.className = value === null ? 'tile stale' : 'tile';
  node.dataset.name = name;
  return node;
}

function estimate([name, e]) {
  const bias = e.bias ? `, bias ${Number(e.bias.toPrecision(2))}` : '';
  const interval = e.low === null ? 'from the heat balance; no interval' : `${digits(e.low)} to ${digits(e.high)}${bias}`;
  const outside = e.outside && 'outside what it was trained on';
  const missing = !e.stale && e.missing && `without ${e.missing.join(', ')}`;
  const node = tile({ name, ...e }, e.stale ? e.why : interval, outside, missing);
  node.classList.toggle('outside', Boolean(outside || missing));

  if (e.fitness.verdict === 'unfit') {
    node.classList.add('unfit');
    node.querySelector('b').after(element('strong', 'Not fit for use'), element('small', e.fitness.reason));
  }
  if (e.fitness.verdict === 'unjudged') node.append(element('small', 'fitness not judged'));
  return node;
}

function show(v) {
  document.title = $('title').textContent = v.title;
  $('bundle').textContent = `bundle ${v.bundle}`;
  $('simulated').hidden = !v.simulated;
  $('state').textContent = $('state').className = v.fresh ? 'live' : 'stale';
  $('problems').replaceChildren(...(v.problems ?? []).map((p) => element('li', p)));
  $('estimates').replaceChildren(...Object.entries(v.estimates).map(estimate));
  $('flows').replaceChildren(...(v.flows ?? []).map((r) => tile(r)));
  $('advice').replaceChildren(...(v.advice ?? []).map((r) => tile(r)));
  $('basis').textContent = v.basis || 'The bundle has no table.';
  $('profile').replaceChildren(bars(v.profile ?? []));
  $('charts').replaceChildren(...(v.charts ?? []).map((c) => element('section', element('h2', c.title), trend(c))));
  showAnalytes(v.analytes ?? []);
  showEntries(v.entries);
}

// Without an answer, nothing that was shown is known any longer.
function lost(v) {
  const blank = (readings) => readings?.map((r) => ({ ...r, value: null }));
  const estimates = Object.entries(v.estimates).map(([name, e]) => [name, { ...e, value: null, low: null, stale: true, outside: false, why: 'no answer from calcine' }]);
  return { ...v, fresh: false, problems: ['calcine does not answer'], estimates: Object.fromEntries(estimates), flows: blank(v.flows), profile: blank(v.profile), advice: blank(v.advice) };
}

let last;
async function refresh() {
  try {
    const answer = await fetch('view', { signal: AbortSignal.timeout(5000) });
    last = await answer.json();
  } catch {
    last &&= lost(last);
  }
  if (last) show(last);
  setTimeout(refresh, 1000);
}

refresh();
