// A piece lies on disk as the encoder gave it, so that no container rounds a time. Each record is a length, and then an event or a buffer.
// One worker reads what another wrote, so a change here needs a new `JOB_VERSION`.
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { fileError, pushItem, type StreamItem } from '../../base/index.ts';
import {
  type BufferFields,
  checkLimit,
  type DownstreamEvent,
  Element,
  type FlowResult,
  MediaBuffer,
  MillraceError,
  type Pad,
  Segment,
  Task,
  type Transition,
} from '../../core/index.ts';
import { draftFolder } from '../../host/node/isolation/draft.ts';
import { pack, unpack } from '../../plugins/threads/wire.ts';

type PieceRecord = { event: DownstreamEvent } | { data: Uint8Array; fields: BufferFields };

/** Where a part of a film lies until the join. */
export const partPath = (output: string, film: string, part: number | 'sound'): string =>
  join(draftFolder(output, film), `${part}.part`);

/** The stream time of a timestamp at a pad. Unlike `toStreamTime`, it also answers outside the segment, where decoding times can lie. */
export const timeInFilm = ({ segment }: Pad, time: number): number => time - segment.start + segment.time;

/** Writes what passes a pad to a file, with times counted from `origin` in the film. Gives a function that closes the file. */
export function recordPiece(pad: Pad, path: string, origin: number): () => void {
  const fd = openSync(path, 'wx');
  const write = (record: PieceRecord): void => {
    const body = serialize(pack(record));
    const head = Buffer.alloc(4);
    head.writeUInt32LE(body.length);
    try {
      writeFileSync(fd, Buffer.concat([head, body]));
    } catch (error) {
      throw fileError('write', `"${path}"`, error);
    }
  };
  const moved = (time: number | undefined): number | undefined =>
    time === undefined ? time : timeInFilm(pad, time) - origin;
  pad.probe('event', (event) => void (['caps', 'tag', 'toc'].includes(event.type) && write({ event })));
  pad.probe('buffer', ({ data, pts, dts, duration, flags }) =>
    write({ data, fields: { pts: moved(pts), dts: moved(dts), duration, flags } }),
  );
  return () => closeSync(fd);
}

function* recordsOf(path: string): Generator<PieceRecord> {
  const fd = openSync(path, 'r');
  try {
    for (const head = Buffer.alloc(4); readSync(fd, head) > 0; ) {
      checkLimit('packetBytes', head.readUInt32LE(), `the size of a picture in "${path}"`);
      const body = Buffer.allocUnsafe(head.readUInt32LE());
      if (readSync(fd, body) < body.length) throw new MillraceError('read-failed', `"${path}" is cut short`);
      yield unpack(deserialize(body)) as PieceRecord;
    }
  } finally {
    closeSync(fd);
  }
}

function* streamOf(paths: readonly string[]): Generator<StreamItem, void> {
  let [hasBegun, lastDts] = [false, Number.NEGATIVE_INFINITY];
  yield { type: 'stream-start', streamId: 'pieces' };
  for (const path of paths) {
    for (const record of recordsOf(path)) {
      if ('data' in record) {
        const buffer = MediaBuffer.of(record.data, record.fields);
        // Each piece's encoder has guessed its first decoding times, and with uneven frame times those can run back.
        if (buffer.dts !== undefined)
          lastDts = buffer.dts = Math.max(buffer.dts, Math.min(lastDts + 1e6, buffer.pts ?? lastDts));
        yield buffer;
      } else if (record.event.type === 'caps' || path === paths[0]) {
        yield record.event;
        if (!hasBegun) yield { type: 'segment', segment: new Segment() };
        hasBegun = true;
      }
    }
  }
  yield { type: 'eos' };
}

/** Gives the pieces of a film as one stream. */
export class PieceSource extends Element.define({ name: 'pieces', pads: { src: { direction: 'src' } } }) {
  paths: readonly string[] = [];
  #items: Generator<StreamItem, void> | undefined = undefined;
  readonly #task = new Task(this, { step: () => this.#step() });

  override requestEnd(): boolean {
    this.#items?.return();
    return true;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition !== 'ready-to-paused') return;
    this.#items = streamOf(this.paths);
    this.#task.start();
  }

  protected override onStop(): void {
    this.#items?.return();
  }

  #step(): FlowResult {
    return pushItem(this.srcPads[0], this.#items?.next().value ?? { type: 'eos' });
  }
}
