import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MatroskaWriter } from '../../backends/av/container/matroska-writer.ts';
import { AvReader } from '../../backends/av/container/reader.ts';
import { AvWriter } from '../../backends/av/container/writer.ts';
import { bytesIn, containerBackend } from '../../backends/containers.ts';
import { MediaBuffer, Memory, SECOND, TagList } from '../../core/index.ts';
import { readerOf } from '../../media/bytes.ts';
import { folder, hasFfmpeg, write } from './clips.fixture.ts';

await containerBackend.load();

const VIDEO = 'videotestsrc num-buffers=1200 pattern=ball ! video/x-raw,width=64,height=64,framerate=30/1';
const H264 = 'x264enc key-int-max=45 bframes=2 speed-preset=superfast';
const SOUND = 'audiotestsrc num-buffers=400 samplesperbuffer=4801 ! audio/x-raw,rate=48000,channels=1';
const both = (audio, muxer) => `${VIDEO} ! ${H264} ! queue ! m. ${SOUND} ! ${audio} ! queue ! m. ${muxer} name=m`;

const FILES = {
  'H.264 and AAC': await write('long.mp4', both('avenc_aac', 'mp4mux')),
  'Opus, with the index first': await write('long-opus.mp4', both('opusenc complexity=0', 'mp4mux faststart=true')),
  'pictures alone': await write('long-pictures.mp4', `${VIDEO} ! ${H264} ! mp4mux`),
  'sound alone': await write('long-sound.mp4', `${SOUND} ! avenc_ac3 ! mp4mux`),
};
const PLAIN = FILES['H.264 and AAC'];

/** Opens bytes as an MP4. Only a source that gives buffers to keep is read from its tables. */
function open(bytes, givesBuffers) {
  const counts = { taken: 0, held: 0 };
  const read = readerOf(bytes);
  class Counted extends Memory {
    override recycle() {
      counts.held--;
    }
  }
  function take(offset, size) {
    counts.taken++;
    counts.held++;
    return new MediaBuffer(new Counted(read(offset, size)));
  }
  const source = { isSeekable: true, size: bytes.length, read, ...(givesBuffers && { take }) };
  return { reader: new AvReader('mp4', source), counts };
}

/** Up to `most` packets, stream by stream, each with a hash for its bytes. */
function packetsOf(reader, most = Number.POSITIVE_INFINITY) {
  const streams = reader.info.streams.map(() => []);
  for (let packet = reader.read(), n = 1; packet; packet = n++ < most && reader.read()) {
    const { data, stream, pts, dts, duration, flags, clip } = packet;
    streams[stream].push({
      pts,
      dts,
      duration,
      flags,
      clip,
      hash: createHash('md5').update(bytesIn(data)).digest('hex'),
    });
    if (data instanceof Memory) data.recycle();
  }
  return streams;
}

/** Reads both ways, expects the same packets, and gives whether the tables were used. */
function compare(bytes, prepare = (_reader) => {}) {
  const [short, usual] = [true, false].map((givesBuffers) => {
    const { reader, counts } = open(bytes, givesBuffers);
    prepare(reader);
    const packets = packetsOf(reader);
    reader.close();
    return { packets, counts };
  });
  expect(short.packets).toEqual(usual.packets);
  expect(short.packets.flat().length).toBeGreaterThan(100);
  expect(short.counts.held).toBe(0);
  return short.counts.taken > 0;
}

function ffmpeg(name, line) {
  execFileSync('ffmpeg', ['-v', 'error', ...line.split(' '), `${folder}/${name}`]);
  return readFileSync(`${folder}/${name}`);
}

describe("an MP4's tables give the packets that libavformat does", () => {
  test.each(Object.keys(FILES))('for %s', (name) => {
    expect(compare(readFileSync(FILES[name]))).toBe(true);
  });

  test.each([0, 5, 21.3])('after a seek from the middle to %d s', (time) => {
    const seek = (reader) => {
      packetsOf(reader, 1500);
      reader.seek(time * SECOND);
    };
    expect(compare(readFileSync(PLAIN), seek)).toBe(true);
  });

  test.each([0.5, 0.62, 0.8])('for %d of a file', (part) => {
    const bytes = readFileSync(FILES['Opus, with the index first']);
    expect(compare(bytes.subarray(0, Math.round(part * bytes.length)))).toBe(true);
  });

  test('and are not used for fragments', async () => {
    const file = await write('long-parts.mp4', `${VIDEO} ! ${H264} ! mp4mux fragment-duration=2000`);
    expect(compare(readFileSync(file))).toBe(false);
  });

  test.runIf(hasFfmpeg).each([
    ['an edit that cuts the start', `-ss 2.2 -i ${PLAIN} -c copy`],
    ['sound that starts late', `-i ${PLAIN} -itsoffset 3 -i ${PLAIN} -map 0:v -map 1:a -c copy`],
    ['sound that ends early', `-i ${PLAIN} -t 25 -i ${PLAIN} -map 0:v -map 1:a -c copy`],
    ['two sound tracks', `-i ${PLAIN} -map 0:v -map 0:a -map 0:a -c copy`],
    ['negative offsets of times', `-i ${PLAIN} -c copy -movflags negative_cts_offsets`],
    ['no edit list', `-i ${PLAIN} -c copy -use_editlist 0`],
    ['uneven times', `-i ${PLAIN} -vf select=gt(mod(n\\,7)\\,1) -vsync vfr -preset superfast -c:a copy`],
    ['uneven times in order', `-i ${PLAIN} -vf select=gt(mod(n\\,7)\\,1) -vsync vfr -preset ultrafast -c:a copy`],
    ['open groups of pictures', `-i ${PLAIN} -preset superfast -x264-params open-gop=1:keyint=40 -c:a copy`],
    ['H.265', `-i ${PLAIN} -c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=40 -c:a copy`],
    ['VP9', `-i ${PLAIN} -c:v libvpx-vp9 -deadline realtime -cpu-used 8 -g 40 -c:a eac3`],
  ])('for %s', (name, line) => {
    expect(compare(ffmpeg(`${name}.mp4`, line))).toBe(true);
  });
});

describe.runIf(hasFfmpeg)('clusters that are laid out here say what those of libavformat do', () => {
  const options = { cluster_time_limit: 5000, cluster_size_limit: 4096, write_crc32: false };
  const chapters = [{ start: 0, stop: SECOND, title: 'One' }];

  async function copy(Writer, file, most) {
    const { reader } = open(readFileSync(file), false);
    const packets = [];
    for (let packet = reader.read(); packet && packets.length < most; packet = reader.read()) packets.push(packet);
    const streams = reader.info.streams.map(({ format }, i) => ({
      format,
      tags: new TagList({ 'language-code': 'fr' }),
      delay: packets.find(({ stream }) => stream === i)?.clip?.start ?? 0,
    }));
    const tags = new TagList({ title: 'Long' });
    const writer = new Writer({ container: 'matroska', streams, tags, chapters, options, isSeekable: true });
    const output = Buffer.alloc(4 << 20);
    let size = 0;
    const keep = ({ offset, bytes }) => {
      output.set(bytes, offset);
      size = Math.max(size, offset + bytes.length);
    };
    writer.start().forEach(keep);
    for (const packet of packets) writer.write(packet).forEach(keep);
    for await (const chunk of writer.finish(tags)) keep(chunk);
    writer.close();
    reader.close();
    return output.subarray(0, size);
  }

  /** What ffprobe reads, without what depends on the layout. */
  async function factsOf(Writer, file, most, ...more) {
    const path = `${folder}/clusters.mkv`;
    writeFileSync(path, await copy(Writer, file, most));
    const wanted = '-v warning -of json -show_data_hash md5 -show_packets -show_streams -show_format -show_chapters';
    const { stdout, stderr } = spawnSync('ffprobe', [...wanted.split(' '), ...more, path], { maxBuffer: 1 << 26 });
    const facts = JSON.parse(`${stdout}`, (key, value) => (/^(pos|size|bit_rate)$/.test(key) ? undefined : value));
    return { ...facts, complaints: `${stderr}` };
  }

  test.each([...Object.keys(FILES).map((name) => [name, Number.POSITIVE_INFINITY]), ['pictures alone', 1]])(
    'for %s, up to %d packets',
    async (name, most) => {
      const facts = await factsOf(MatroskaWriter, FILES[name], most);
      expect(facts).toEqual(await factsOf(AvWriter, FILES[name], most));
      expect(facts).toMatchObject({ complaints: '', chapters: [{ tags: { title: 'One' } }] });
    },
  );

  test('and their index leads to the same key picture', async () => {
    const read = (Writer) => factsOf(Writer, PLAIN, Number.POSITIVE_INFINITY, '-read_intervals', '20%+#3');
    const { packets } = await read(MatroskaWriter);
    expect(packets).toEqual((await read(AvWriter)).packets);
    expect(packets.find(({ codec_type }) => codec_type === 'video')).toMatchObject({ pts: 19500, flags: 'K_' });
  });
});
