// The parsers that are elements. Each is fed damaged copies of what its own example feeds it.
import { readFileSync } from 'node:fs';
import { BufferFlag, Caps, Element, MediaBuffer, Pipeline, registry } from '../../src/host/node/index.ts';
import { MemorySource } from '../../src/plugins/io/memory-source.ts';
import { inTime, launchIn } from '../../src/testing/check/trial.ts';
import { mutate } from './mutate.ts';

/** Those that parse in our own code, which is all that need no native back end. */
export const PARSING = registry
  .list()
  .filter(
    ({ klass, definition }) =>
      /Parser|Demuxer|Depayloader|Subtitle/.test(klass) || /^(typefind|rtpjitterbuffer)$/.test(definition.name),
  )
  .filter(
    ({ klass, definition: { example, exampleNeeds, templates } }) =>
      example && !exampleNeeds && !klass.includes('Bin') && templates.some(({ name }) => name === 'sink'),
  )
  .filter(({ definition }) => definition.needs.every(({ purpose }) => purpose !== 'containers'));

/** All that reaches an element in its example, and its settings there. */
export async function capture({ definition }, folder) {
  const pipeline = launchIn(folder, definition.example);
  const element = pipeline.descendants.find((other) => other.definition === definition);
  const items = [];
  element
    .pad('sink')
    .probe('buffer', (buffer) => void items.push(MediaBuffer.of(Uint8Array.from(buffer.data), buffer)));
  element.pad('sink').probe('event', (event) => void items.push(event));
  await pipeline.run();
  const source = element.pad('sink').peer?.parent;
  const file = source?.definition.name === 'filesrc' ? readFileSync(source.get('location')) : undefined;
  const props = Object.fromEntries(element.givenProps.map(({ key }) => [key, element.get(key)]));
  return { name: definition.name, props, items, file };
}

class Replay extends Element.define({ pads: { src: { direction: 'src' } } }) {
  get isLive() {
    return true;
  }

  queryCaps() {
    return Caps.ANY;
  }

  waitAt() {
    return 'work';
  }
}

class Memory extends MemorySource {}

/** Damages some buffers, and now and then the bytes that caps carry. */
function damaged(items, random) {
  const odds = Math.max(1, random(items.length));
  return items.map((item) => {
    if (item instanceof MediaBuffer)
      return MediaBuffer.of(
        random(odds) === 0 || (item.flags & BufferFlag.header && random(2))
          ? mutate(item.data, random)
          : item.data.slice(),
        item,
      );
    const data = item.caps?.structure.bytes('codec_data');
    return data && random(3) === 0
      ? { type: 'caps', caps: item.caps.with({ codec_data: mutate(data, random) }) }
      : item;
  });
}

/** Runs the element once on damaged input: pushed as it came, or as a file that it may pull. Gives the error that it ended with. */
export async function replay({ name, props, items, file }, random) {
  const element = registry.make(name, props);
  const isFile = file || (items.some(({ segment }) => segment?.format === 'bytes') && random(2));
  const source = isFile ? new Memory() : new Replay();
  const pipeline = new Pipeline().add(source, element);
  const drain = (pad) => {
    const sink = registry.make('fakesink', { async: false });
    pipeline.add(sink);
    pad.link(sink.pad('sink'));
    void sink.syncStateWithParent();
  };
  source.link(element);
  element.srcPads.forEach(drain);
  element.on('pad-added', drain);
  const feed = async () => {
    await pipeline.play();
    for (const item of damaged(items, random))
      await (item instanceof MediaBuffer ? source.srcPads[0].push(item) : source.srcPads[0].pushEvent(item));
  };
  if (isFile) source.bytes = mutate(file ?? Buffer.concat(items.flatMap(({ data }) => data ?? [])), random);
  await inTime('a run', Promise.allSettled([pipeline.run(), isFile || feed()]));
  return pipeline.error;
}
