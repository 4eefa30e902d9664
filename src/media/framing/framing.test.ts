import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BufferFlag, Caps, MediaBuffer, Segment, TagList } from '../../core/index.ts';
import { joinBytes, readText } from '../bytes.ts';
import { cut, holds, lengths, survivesDamage } from '../damage.fixture.ts';
import { GdpType, isGdpPayloadWhole, readGdpHeader, writeGdpHeader } from './gdp.ts';
import { readGdpEvent, writeGdpEvent } from './gdp-events.ts';
import { MultipartReader, writePart } from './multipart.ts';

function partsIn(pieces) {
  const [reader, parts] = [new MultipartReader(), []];
  for (const piece of [...pieces, undefined]) {
    if (piece) reader.push(MediaBuffer.borrow(piece));
    for (let part = reader.next(!piece); part; part = reader.next(!piece)) parts.push(Uint8Array.from(part.body.data));
  }
  return parts;
}

test('parts come back from any pieces, with their lengths or without', () => {
  holds(fc.array(fc.uint8Array({ maxLength: 300, size: 'max' })), lengths, (bodies, sizes) => {
    expect(partsIn(cut(joinBytes(bodies.map((body) => writePart('cut', 'image/jpeg', body))), sizes))).toEqual(bodies);
    const bare = bodies.flatMap((body) => ['--cut\r\ncontent-type: image/jpeg\r\n\r\n', body, '\r\n']);
    expect(partsIn(cut(joinBytes([...bare, '--cut--\r\n']), sizes))).toEqual(bodies);
  });
});

test('a part that is too large is refused before it comes, as is a stream with no boundary', () => {
  expect(() => partsIn([joinBytes(['--a\r\nContent-Length: 99999999999\r\n\r\n'])])).toThrow(/size of a part/);
  expect(() => partsIn([new Uint8Array(20_000)])).toThrow(/no multipart boundary/);
  const part = writePart('cut', 'text/plain', joinBytes(['some words']));
  survivesDamage(joinBytes([part, part]), (bytes) => partsIn([bytes]).map(readText));
});

const BOTH = { crcHeader: true, crcPayload: true };

test('a GDP header comes back, and its checksum shows a changed payload', () => {
  const time = fc.option(fc.maxSafeNat(), { nil: undefined });
  const flags = fc.constantFrom(0, BufferFlag.deltaUnit, BufferFlag.discont | BufferFlag.header);
  const fields = fc.record({ pts: time, dts: time, duration: time, offset: time, offsetEnd: time, flags });
  holds(fields, fc.uint8Array({ minLength: 1 }), (given, payload) => {
    const header = readGdpHeader(writeGdpHeader(GdpType.buffer, payload, given, BOTH));
    expect(header).toMatchObject({ type: GdpType.buffer, size: payload.length, fields: given });
    expect([payload, payload.with(0, payload[0] ^ 1)].map((bytes) => isGdpPayloadWhole(header, bytes))).toEqual([
      true,
      false,
    ]);
  });
});

test('a GDP header that is damaged or too large is refused', () => {
  const [checked, plain] = [BOTH, {}].map((checks) => writeGdpHeader(1, new Uint8Array(4), { pts: 5 }, checks));
  expect(() => readGdpHeader(checked.with(12, 9))).toThrow(/damaged/);
  expect(() => readGdpHeader(plain.with(6, 255))).toThrow(/size of a GDP packet/);
  survivesDamage(plain, readGdpHeader);
});

test.each([
  { type: 'caps', caps: Caps.from('audio/x-raw,rate=8000,channels=1,codec_data=(buffer)1188') },
  { type: 'stream-start', streamId: 'a "b", c', isSparse: true },
  { type: 'segment', segment: new Segment({ rate: -1.5, start: 5, stop: 90, base: 7, time: 3 }) },
  { type: 'gap', pts: 40, duration: undefined },
  { type: 'tag', scope: 'global', tags: new TagList({ title: 'a; "b" \\ é', 'track-number': 3 }) },
])('a $type event crosses GDP, and a damaged one gives an error of ours', (event) => {
  const { type, payload } = writeGdpEvent(event);
  const printed = (fields) => ({ ...fields, caps: String(fields.caps), tags: String(fields.tags) });
  expect(printed(readGdpEvent(type, payload))).toEqual(printed(event));
  survivesDamage(payload, (bytes) => readGdpEvent(type, bytes));
});
