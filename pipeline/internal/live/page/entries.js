// The form for laboratory results, and the list of recent entries.
import { $, element } from './dom.js';

const form = $('result');
const WHEN = { day: 'numeric', month: 'short', hour: '2-digit', minute: '2-digit', hourCycle: 'h23' };

// send returns the refusal, or null.
async function send(method, path, body) {
  try {
    const answer = await fetch(path, { method, body });
    return answer.ok ? null : await answer.json();
  } catch {
    return { error: 'no answer; look in the list before you try again' };
  }
}

function tell(text, kind = '') {
  $('entered').textContent = text;
  $('entered').className = kind;
  $('confirm').hidden = kind !== 'doubted';
}

async function enter(confirmed) {
  const body = new URLSearchParams(new FormData(form));
  if (body.get('sampled')) body.set('sampled', new Date(body.get('sampled')).toISOString());
  if (confirmed) body.set('confirm', 'true');

  tell('');
  const refusal = await send('POST', 'api/results', body);
  if (refusal) {
    tell(refusal.error, refusal.needs_confirming ? 'doubted' : 'refused');
    $('confirm').textContent = `Confirm ${body.get('analyte')} ${body.get('value')}`;
    return;
  }
  tell(`Stored: ${body.get('analyte')} ${body.get('value')}.`);
  form.elements.value.value = '';
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  enter(false);
});

$('confirm').addEventListener('click', () => enter(true));

// A confirmation is only for the value that was doubted.
form.addEventListener('input', () => {
  if (!$('confirm').hidden) tell('');
});

async function withdraw(e) {
  const refusal = await send('DELETE', `api/results/${encodeURIComponent(e.id)}`);
  if (refusal) tell(refusal.error, 'refused');
  else tell(`Withdrawn: ${e.analyte} ${e.value}.`);
}

function row(e) {
  let standing = e.status === 'overruled' ? `LIMS has ${e.laboratory}` : e.status;
  if (e.status === 'accepted') {
    standing = element('button', 'Withdraw');
    standing.onclick = () => withdraw(e);
  }

  const cells = [new Date(e.sampled).toLocaleString([], WHEN), e.analyte, `${e.value} ${e.unit}`, standing];
  const node = element('tr', ...cells.map((cell) => element('td', cell)));
  node.className = e.status;
  return node;
}

// Both are redrawn only on a change, so that no choice or click is lost.
let shownAnalytes;
let shownEntries;

export function showAnalytes(analytes) {
  const options = analytes.map((a) => new Option(a.unit ? `${a.name} (${a.unit})` : a.name, a.name));
  const text = String(options.map((o) => o.text));
  if (text === shownAnalytes) return;
  shownAnalytes = text;
  form.analyte.replaceChildren(...options);
  if (!$('confirm').hidden) tell('');
}

export function showEntries(entries) {
  const text = JSON.stringify(entries);
  if (text === shownEntries) return;
  shownEntries = text;
  $('entries').replaceChildren(...entries.map(row));
  $('recent').hidden = entries.length === 0;
}
