import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BitReader } from '../bitstream/bit-reader.ts';
import { joinBytes } from '../bytes.ts';
import {
  GenericUnpacker,
  HIGH_BITRATE,
  LatmUnpacker,
  packGeneric,
  packLatm,
  readMuxConfiguration,
  writeMuxConfiguration,
} from './aac.ts';
import { fromHex, toHex } from './formats.ts';
import { H263Unpacker, packH263, readH263Picture } from './h263.ts';
import { JpegUnpacker, packJpeg, readJpeg } from './jpeg.ts';
import { quantizersFor } from './jpeg-tables.ts';
import { MpegAudioUnpacker, packMpegAudio } from './mpeg-audio.ts';
import { H264_PACKING, H265_PACKING, NalUnpacker, packUnits } from './nal.ts';
import { packVp8, packVp9, readVp8Key, readVp9Key, Vp8Unpacker, Vp9Unpacker } from './vpx.ts';

const SEEDED = { seed: 3550, numRuns: 150 };
const bytes = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength, size: 'max' });
const headed = (head, length = 600) => bytes(1, length).map((rest) => joinBytes([head, rest]));
const pictureId = fc.option(fc.record({ value: fc.nat(0x7fff), bits: fc.constantFrom(7, 15) }), { nil: undefined });
const AAC = fromHex('1190');

/** Sends payloads to an unpacker, but for the one at `lost`, and gives copies of what comes out. */
function unpack(create, payloads, lost = -1) {
  const frames = [];
  const unpacker = create((frame) =>
    frames.push(Array.isArray(frame) ? frame.map((unit) => unit.slice()) : frame.slice()),
  );
  for (const [i, payload] of payloads.entries()) {
    if (i === lost) unpacker.lose();
    else expect(unpacker.push(joinBytes(payload), i === payloads.length - 1) || lost >= 0).toBe(true);
  }
  return frames;
}

const FORMATS = {
  'VP8 (RFC 7741)': [headed([]), (frame, room, id) => packVp8(frame, room, id), (emit) => new Vp8Unpacker(emit)],
  'VP9 (RFC 9628)': [headed([]), (frame, room, id) => packVp9(frame, room, id), (emit) => new Vp9Unpacker(emit)],
  'H.263+ (RFC 4629)': [
    headed([0, 0, 0x80]),
    (frame, room, id) => packH263(frame, room, !id),
    (emit) => new H263Unpacker(emit),
  ],
  'AAC (RFC 3640)': [headed([]), packGeneric, (emit) => new GenericUnpacker(HIGH_BITRATE, emit)],
  'LATM (RFC 6416)': [headed([]), packLatm, (emit) => new LatmUnpacker({ audio: AAC, framesPerElement: 1 }, emit)],
  'MPEG audio (RFC 2250)': [
    bytes(413, 413).map((rest) => joinBytes([[0xff, 0xfb, 0x90, 0], rest])),
    packMpegAudio,
    (emit) => new MpegAudioUnpacker(emit),
  ],
};

describe.each(Object.entries(FORMATS))('%s', (_, [frames, pack, create]) => {
  test('a frame comes back whole, in payloads that fit', () => {
    const holds = (frame, room, id) => {
      const payloads = pack(frame, room, id);
      for (const payload of payloads) expect(joinBytes(payload).length).toBeLessThanOrEqual(room);
      expect(unpack(create, payloads)).toEqual([frame]);
    };
    fc.assert(fc.property(frames, fc.integer({ min: 16, max: 700 }), pictureId, holds), SEEDED);
  });

  test('a frame that lacks a piece is dropped', () => {
    const holds = (frame, n) => {
      const payloads = pack(frame, 40);
      expect(unpack(create, payloads, n % payloads.length).filter(({ length }) => length > 255)).toEqual([]);
    };
    fc.assert(fc.property(frames, fc.nat(), holds), SEEDED);
  });
});

describe.each([
  ['H.264 (RFC 6184)', H264_PACKING, [0x65]],
  ['H.265 (RFC 7798)', H265_PACKING, [0x26, 1]],
])('%s', (_, packing, head) => {
  const create = (emit) => new NalUnpacker(packing, emit);

  test('units come back whole, whether alone, together or in pieces', () => {
    const holds = (units, room, aggregates) => {
      const payloads = packUnits(packing, units, room, aggregates);
      for (const payload of payloads) expect(joinBytes(payload).length).toBeLessThanOrEqual(room);
      expect(unpack(create, payloads)).toEqual([units]);
    };
    const units = fc.array(headed(head, 300), { minLength: 1, maxLength: 6 });
    fc.assert(fc.property(units, fc.integer({ min: 16, max: 700 }), fc.boolean(), holds), SEEDED);
  });

  test('a loss costs only the unit that it falls in', () => {
    const units = [joinBytes([head, new Uint8Array(100)]), joinBytes([head, [7]])];
    expect(unpack(create, packUnits(packing, units, 40, false), 1)).toEqual([[units[1]]]);
  });
});

test('payloads have the headers that their RFCs draw', () => {
  const hex = (payloads) => payloads.map((payload) => toHex(joinBytes(payload)));
  expect(hex(packUnits(H264_PACKING, [fromHex('65010203')], 3, false))).toEqual(['7c8501', '7c0502', '7c4503']);
  expect(hex(packUnits(H264_PACKING, [fromHex('6701'), fromHex('2802')], 99, true))).toEqual(['780002670100022802']);
  expect(hex(packUnits(H265_PACKING, [fromHex('2601aabbcc')], 4, false))).toEqual(['620193aa', '620113bb', '620153cc']);
  expect(hex(packVp8(fromHex('aa'), 99, { value: 0x1234, bits: 15 }))).toEqual(['90809234aa']);
  expect(hex(packGeneric(fromHex('aabb'), 99))).toEqual(['00100010aabb']);
  expect(toHex(writeMuxConfiguration(AAC))).toBe('400023203fc0');
  expect(readMuxConfiguration(new BitReader(fromHex('40002320')))).toEqual({ audio: AAC, framesPerElement: 1 });
});

test('a JPEG picture comes back with its size, tables and scan (RFC 2435)', () => {
  const side = fc.integer({ min: 1, max: 255 }).map((blocks) => 8 * blocks);
  const pictures = fc.record({
    type: fc.nat(1),
    width: side,
    height: side,
    restartInterval: fc.nat(2),
    quantizers: fc.integer({ min: 1, max: 99 }).map(quantizersFor),
    scan: bytes(1, 900).map((scan) => joinBytes([scan, [0xff, 0xd9]])),
  });
  const holds = (picture) => {
    const frames = unpack((emit) => new JpegUnpacker(emit), packJpeg(picture, 200));
    expect(frames.map(readJpeg)).toEqual([{ ...picture }]);
  };
  fc.assert(fc.property(pictures, holds), SEEDED);
});

test('no bytes make an unpacker throw', () => {
  const ignore = () => {};
  const odd = Object.fromEntries(Object.keys(HIGH_BITRATE).map((name) => [name, 2]));
  const holds = (packets) => {
    const unpackers = [
      ...Object.values(FORMATS).map(([, , create]) => create(ignore)),
      ...[H264_PACKING, H265_PACKING].map((packing) => new NalUnpacker(packing, ignore)),
      new JpegUnpacker(ignore),
      new GenericUnpacker(odd, ignore),
      new LatmUnpacker(undefined, ignore),
    ];
    for (const [payload, isMarked] of packets) {
      for (const unpacker of unpackers) expect(unpacker.push(payload, isMarked)).toBeTypeOf('boolean');
      for (const read of [readVp8Key, readVp9Key, readH263Picture]) read(payload);
    }
  };
  const payload = fc.oneof(
    bytes(1, 40),
    bytes(1, 200).map((all) => all.map((byte, i) => (i < 5 ? 0 : byte))),
  );
  fc.assert(fc.property(fc.array(fc.tuple(payload, fc.boolean())), holds), SEEDED);
});
