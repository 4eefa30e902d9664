// Compares each element's properties with those that gst-inspect-1.0 reports, and counts those that are not built.
// Fails if a default or an enumeration differs, or if one of GStreamer's properties is neither built, ignored nor refused.
import { execFileSync } from 'node:child_process';
import { registry } from 'millrace';

/** Differences that are meant. docs/gstreamer.md gives the reasons. */
const DEPARTURES = new Set([
  // gst-inspect-1.0 shows the value before the element has opened a descriptor. Its real default is ours.
  'fdsrc.fd',
  // GStreamer's audiotestsrc reports the largest number to mean that it has no use for a block size.
  'audiotestsrc.blocksize',
  // It gives its own name.
  'rtspsrc.user-agent',
  'pulsesink.client-name',
  'pulsesrc.client-name',
  // Millrace gives servers its own name.
  'souphttpsrc.user-agent',
  'souphttpclientsink.user-agent',
  // A client that joins late starts where it can decode.
  'tcpserversink.sync-method',
]);

const inspect = (...args) =>
  execFileSync('gst-inspect-1.0', args, {
    encoding: 'utf8',
    env: { ...process.env, GST_INSPECT_NO_COLORS: '1' },
    maxBuffer: 1 << 28,
  });

/** GStreamer's properties of every element, by the element's name and then the property's. */
function readTheirs() {
  const lines = new Map();
  for (const [, element, line] of inspect('-a').matchAll(/^([\w+-]+): (.*)$/gm))
    lines.set(element, `${lines.get(element) ?? ''}${line}\n`);
  return new Map(
    [...lines].map(([element, text]) => {
      const section = /^Element Properties:\n([\s\S]*?)(?=^\S|$(?![\s\S]))/m.exec(text)?.[1] ?? '';
      const blocks = section.split(/^ {2}(?=[\w-]+ *:)/m).slice(1);
      return [element, new Map(blocks.map((block) => [/^[\w-]+/.exec(block)[0], block]))];
    }),
  );
}

function differences({ prop }, block) {
  const found = [];
  const theirs = [...block.matchAll(/^\s+\((-?\d+|0x[\da-f]+)\): (.+?) +- /gm)].map(([, number, name]) => [
    name,
    Number(number),
  ]);
  const written = /Default: +("[^\n]*?"|[^\s,]+)/.exec(block.slice(block.indexOf('flags:')))?.[1];
  for (const [name, number] of prop.values ? theirs : []) {
    try {
      if (prop.values[[prop.accept(name)].flat()[0]] !== number && number !== 0) found.push(`${name} is not ${number}`);
    } catch (error) {
      if (error.code !== 'not-built') found.push(`lacks the value ${name}`);
    }
  }
  if (written === undefined || prop.readonly || prop.type === 'object' || prop.type === 'caps') return found;
  const ours = prop.values
    ? [prop.default].flat().reduce((sum, name) => sum + prop.values[name], 0)
    : (prop.default ?? null);
  const isSame =
    typeof ours === 'number'
      ? Math.abs(ours - Number(written)) <= 1e-5 * Math.abs(ours)
      : [String(ours), `"${ours}"`].includes(written);
  return isSame ? found : [...found, `defaults to ${ours}, and GStreamer's to ${written}`];
}

const theirs = readTheirs();
const faults = [];
const counts = { elements: 0, built: 0, ignored: 0, unbuilt: 0 };
for (const {
  name,
  definition: { propTable },
} of registry.list().filter((factory) => theirs.has(factory.name))) {
  counts.elements++;
  for (const [property, block] of theirs.get(name)) {
    const entry = propTable.find(property);
    const where = `${name}.${property}`;
    if (property === 'name' || property === 'parent') continue;
    if (entry) {
      counts.built++;
      if (!DEPARTURES.has(where))
        faults.push(...differences(entry, block).map((difference) => `${where} ${difference}`));
    } else if (propTable.isIgnored(property)) counts.ignored++;
    else if (propTable.isUnbuilt(property)) counts.unbuilt++;
    else faults.push(`${where} is neither built, ignored nor refused`);
  }
}
console.log(
  faults.map((fault) => `${fault}\n`).join(''),
  `${counts.elements} elements: ${counts.built} properties built, ${counts.ignored} ignored, ${counts.unbuilt} not built`,
);
process.exitCode = faults.length > 0 || counts.elements === 0 ? 1 : 0;
