import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joinBytes } from '../bytes.ts';
import { cut, holds, lengths, survivesDamage } from '../damage.fixture.ts';
import { readAmf, writeAmf } from './amf0.ts';
import { ChunkStreamReader, MessageType, writeChunks } from './chunks.ts';
import { FlvTagReader, flvHeader, tagsOfMessage, writeFlvTag } from './flv-tags.ts';

const word = fc.oneof(fc.integer({ min: 0, max: 2 ** 32 - 1 }), fc.constant(0xffffff));
const tag = fc.record(
  { type: fc.constantFrom(8, 9, 18), time: word, body: fc.uint8Array({ maxLength: 600, size: 'max' }) },
  { noNullPrototype: true },
);
const readAll = (reader, pieces) => pieces.flatMap((piece) => reader.read(piece));
const SAMPLE = { type: 9, streamId: 1, time: 2 ** 25, body: new Uint8Array(140).fill(7) };

test('AMF values come back as they were written', () => {
  holds(fc.array(fc.jsonValue({ maxDepth: 4 })), (values) => void expect(readAmf(writeAmf(values))).toEqual(values));
  expect(readAmf(writeAmf(['é'.repeat(40_000)]))).toEqual(['é'.repeat(40_000)]);
});

test('AMF has the bytes that its specification gives', () => {
  expect(Buffer.from(writeAmf(['a', 1, { b: true }, null])).toString('hex')).toBe(
    '02000161003ff000000000000003000162010100000905',
  );
});

test('AMF that is too deep, or that promises more than it holds, is refused', () => {
  expect(() => readAmf(joinBytes(Array(10_000).fill([10, 0, 0, 0, 1])))).toThrow(/malformed/);
  expect(() => readAmf(Uint8Array.of(10, 255, 255, 255, 255))).toThrow(/malformed/);
  survivesDamage(writeAmf(['_result', 1, { code: 'ok', list: [1, 'a', null] }]), readAmf);
});

test('messages come back from chunks of any size, in any pieces', () => {
  holds(fc.array(tag), fc.integer({ min: 1, max: 700 }), lengths, (tags, size, sizes) => {
    const messages = tags.map((fields) => ({ ...fields, streamId: 1 }));
    const resize = { type: MessageType.chunkSize, streamId: 0, time: 0, body: Uint8Array.of(0, 0, size >> 8, size) };
    const wire = joinBytes([writeChunks(resize, 2, 128), ...messages.map((one) => writeChunks(one, one.type, size))]);
    expect(readAll(new ChunkStreamReader(), cut(wire, sizes))).toEqual(messages);
  });
});

test('short chunk headers repeat what they leave out, and add up the time', () => {
  const first = writeChunks({ type: 8, streamId: 5, time: 1000, body: Uint8Array.of(1) }, 3, 128);
  const messages = new ChunkStreamReader().read(joinBytes([first, [0x83, 0, 0, 20, 2], [0xc3, 3]]));
  expect(messages.map(({ time, streamId, body }) => [time, streamId, body[0]])).toEqual([
    [1000, 5, 1],
    [1020, 5, 2],
    [1040, 5, 3],
  ]);
});

test('FLV tags come back from any pieces', () => {
  holds(fc.array(tag), lengths, (tags, sizes) => {
    const wire = joinBytes([flvHeader(true, true), ...tags.map(writeFlvTag)]);
    expect(readAll(new FlvTagReader(), cut(wire, sizes))).toEqual(tags);
  });
});

test("the tags of an aggregate are moved to the message's time", () => {
  const body = joinBytes([50, 90].map((time) => writeFlvTag({ ...SAMPLE, time })));
  expect(tagsOfMessage({ type: MessageType.aggregate, streamId: 1, time: 1000, body })).toMatchObject([
    { time: 1000 },
    { time: 1040 },
  ]);
});

test('damaged chunks and tags give errors of ours', () => {
  const chunks = joinBytes([4, 6, 4].map((channel) => writeChunks(SAMPLE, channel, 128)));
  survivesDamage(chunks, (bytes) => new ChunkStreamReader().read(bytes).flatMap(tagsOfMessage));
  survivesDamage(joinBytes([flvHeader(true, true), writeFlvTag(SAMPLE)]), (bytes) => new FlvTagReader().read(bytes));
});
