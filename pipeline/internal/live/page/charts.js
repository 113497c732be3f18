// The page's two kinds of chart, as SVG. All text is set as text.
const W = 440;

function shape(parent, tag, attributes, text = '') {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent ? parent.appendChild(node) : node;
}

export function bars(readings) {
  const svg = shape(null, 'svg', { viewBox: `0 0 ${W} ${22 * readings.length}`, role: 'img' });
  const most = Math.max(1, ...readings.map((r) => r.value ?? 0));
  readings.forEach((r, i) => {
    const width = (Math.max(0, r.value ?? 0) / most) * (W - 140);
    shape(svg, 'text', { x: 0, y: 22 * i + 14 }, r.name);
    shape(svg, 'rect', { x: 70, y: 22 * i + 3, width, height: 15, class: 'bar' });
    shape(svg, 'text', { x: 76 + width, y: 22 * i + 14 }, r.value === null ? 'stale' : `${r.value.toFixed(0)} ${r.unit}`);
  });
  return svg;
}

function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 2));
  const step = [1, 2, 5, 10].map((f) => f * power).find((s) => (high - low) / s <= 5);
  const marks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) marks.push(Number((i * step).toPrecision(10)));
  return marks;
}

export function trend(c) {
  const svg = shape(null, 'svg', { viewBox: `0 0 ${W} 190`, role: 'img' });
  const known = [c.values, c.set_point, c.results].flatMap((points) => points ?? []).map((p) => p[1]).filter((v) => v !== null);
  if (known.length === 0) {
    shape(svg, 'text', { x: 10, y: 90 }, 'no data');
    return svg;
  }
  const margin = (Math.max(...known) - Math.min(...known)) / 10 || 1;
  const [low, high] = [Math.min(...known) - margin, Math.max(...known) + margin];
  const x = (t) => 42 + ((t - c.from) / (c.to - c.from)) * (W - 48);
  const y = (v) => 170 - ((v - low) / (high - low)) * 150;
  const legend = c.set_point ? 'dashed: set point' : c.results ? 'dots: laboratory' : '';
  shape(svg, 'text', { x: 0, y: 10 }, c.unit);
  shape(svg, 'text', { x: W, y: 10, 'text-anchor': 'end' }, legend);
  for (const v of ticks(low, high)) {
    shape(svg, 'path', { d: `M42 ${y(v)}H${W - 6}`, class: 'grid' });
    shape(svg, 'text', { x: 38, y: y(v) + 4, 'text-anchor': 'end' }, v);
  }
  const days = c.to - c.from > 86400;
  for (let t = Math.ceil(c.from / 900) * 900; t < c.to; t += 900) {
    const date = new Date(1000 * t);
    if (date.getMinutes() > 0 || date.getHours() % (days ? 24 : 2) > 0) continue;
    shape(svg, 'path', { d: `M${x(t)} 20V170`, class: 'grid' });
    shape(svg, 'text', { x: Math.min(x(t), W - 18), y: 185, 'text-anchor': 'middle' },
      date.toLocaleString([], days ? { day: 'numeric', month: 'short' } : { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' }));
  }
  for (const [points, kind] of [[c.values, 'line'], [c.set_point, 'set-point']]) {
    // A gap stays a gap.
    const d = (points ?? []).map(([t, v], i) => (v === null ? '' : `${i > 0 && points[i - 1][1] !== null ? 'L' : 'M'}${x(t)} ${y(v)}`));
    shape(svg, 'path', { d: d.join(''), class: kind });
  }
  for (const [t, v] of c.results ?? []) shape(svg, 'circle', { cx: x(t), cy: y(v), r: 3.5, class: 'result' });
  return svg;
}
