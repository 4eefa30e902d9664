// The payloaders and depayloaders of sound that is coded in frames.
import { BufferFlag, Caps, MillraceError, prop, SECOND, type Structure, scale } from '../../core/index.ts';
import { type AacConfiguration, readAacConfiguration } from '../../media/bitstream/aac.ts';
import { BitReader } from '../../media/bitstream/bit-reader.ts';
import { opusSamplesIn } from '../../media/bitstream/opus.ts';
import { areSameBytes, spells } from '../../media/bytes.ts';
import {
  type GenericLayout,
  GenericUnpacker,
  HIGH_BITRATE,
  LatmUnpacker,
  packGeneric,
  packLatm,
  readMuxConfiguration,
  writeMuxConfiguration,
} from '../../media/rtp/aac.ts';
import { fromHex, numberParameter, textParameter, toHex } from '../../media/rtp/formats.ts';
import { MpegAudioUnpacker, packMpegAudio } from '../../media/rtp/mpeg-audio.ts';
import type { Payload } from '../../media/rtp/payload.ts';
import { depayloader, type FrameWriter } from './depayloader.ts';
import { type Packer, type PacketWriter, payloader } from './payloader.ts';

const OPUS_RATE = 48000;
/** An Opus packet this short says only that there is silence (RFC 6716, 2.1.9). */
const OPUS_SILENCE = 2;
const RAW_AAC = 'audio/mpeg,mpegversion=4,stream-format=raw';

const sound = (title: string, format: string, encoder: string): { title: string; format: string; after: string } => ({
  title,
  format: `media=audio,${format}`,
  after: `audiotestsrc num-buffers=10 ! ${encoder}`,
});

const opus = sound('Opus', 'clock-rate=48000,encoding-name={OPUS,X-GST-OPUS-DRAFT-SPITTKA-00}', 'opusenc');
const mpa = sound('MPEG audio', 'clock-rate=90000,encoding-name=MPA', 'lamemp3enc');
const generic = sound('AAC as MPEG4-GENERIC', 'encoding-name=MPEG4-GENERIC', 'avenc_aac');
const latm = sound('AAC as MP4A-LATM', 'encoding-name=MP4A-LATM', 'avenc_aac');

function requireAac(bytes: Uint8Array | undefined, field: string, hint: string): AacConfiguration {
  const configuration = bytes && readAacConfiguration(bytes);
  if (configuration) return configuration;
  throw new MillraceError('not-negotiated', `AAC needs a ${field} in its caps that says what it holds`, { hint });
}

function packAac(
  format: Structure,
  writer: PacketWriter,
  pack: (frame: Uint8Array, room: number) => Payload[],
  parametersOf: (audio: Uint8Array) => Record<string, string>,
): Packer {
  const audio = format.bytes('codec_data') ?? new Uint8Array(0);
  const { rate, channels, samples } = requireAac(audio, 'codec_data', 'add aacparse before the payloader');
  const count = String(format.number('channels') ?? channels);
  writer.describe({ 'clock-rate': rate, 'encoding-params': count, ...parametersOf(audio) });
  return {
    pack: ({ data, pts, duration }) =>
      writer.send(pack(data, writer.room), { pts, duration, ticks: samples, isMarked: true }),
  };
}

/** Describes AAC, and gives a function that sends a frame of it. */
function sendAac(
  audio: Uint8Array,
  writer: FrameWriter,
  { rate, channels, samples }: AacConfiguration,
): (frame: Uint8Array) => void {
  const duration = scale(samples, SECOND, rate);
  writer.describe(Caps.parse(RAW_AAC).with({ framed: true, rate, channels: channels || undefined, codec_data: audio }));
  return (frame) => writer.send(frame, { duration });
}

const CONFIG_HINT = "copy it from the sender's caps, which launch -v prints, as in config=(string)1190";

/** Both directions of each format. */
export const frameFormats = [
  payloader({
    name: 'rtpopuspay',
    ...opus,
    sinkCaps: 'audio/x-opus,channel-mapping-family=0',
    props: { dtx: prop.boolean({ default: false, doc: 'Whether packets that hold only silence are left out' }) },
    start(format, writer, props) {
      const rate = String(format.number('rate') ?? OPUS_RATE);
      const stereo = format.number('channels') === 1 ? '0' : '1';
      writer.describe({ 'encoding-params': '2', 'sprop-stereo': stereo, 'sprop-maxcapturerate': rate });
      return {
        pack({ data, pts, duration, flags }) {
          const isHeader = flags & BufferFlag.header || spells(data, 'OpusHead') || spells(data, 'OpusTags');
          if (isHeader || (props.dtx && data.length <= OPUS_SILENCE)) return;
          writer.send([[data]], { pts, duration, ticks: opusSamplesIn(data) });
        },
      };
    },
  }),
  depayloader({
    name: 'rtpopusdepay',
    ...opus,
    srcCaps: 'audio/x-opus,channel-mapping-family=0',
    start(format, writer) {
      const channels = numberParameter(format, 'sprop-stereo') === 0 ? 1 : 2;
      writer.describe(Caps.of('audio/x-opus', { 'channel-mapping-family': 0, channels, rate: OPUS_RATE }));
      return {
        push(payload) {
          const samples = opusSamplesIn(payload);
          if (samples > 0) writer.send(payload, { duration: scale(samples, SECOND, OPUS_RATE) });
          return samples > 0;
        },
      };
    },
  }),
  payloader({
    name: 'rtpmpapay',
    ...mpa,
    sinkCaps: 'audio/mpeg,mpegversion=1',
    defaults: { pt: 14 },
    start(_, writer) {
      writer.describe({});
      return { pack: ({ data, pts, duration }) => writer.send(packMpegAudio(data, writer.room), { pts, duration }) };
    },
  }),
  depayloader({
    name: 'rtpmpadepay',
    ...mpa,
    staticTypes: '14',
    srcCaps: 'audio/mpeg,mpegversion=1',
    start(_, writer) {
      let described: number | undefined;
      return new MpegAudioUnpacker((frame, { signature, version, layer, rate, channels, samples }) => {
        const fields = { mpegversion: 1, mpegaudioversion: version, layer, rate, channels, parsed: true };
        if (signature !== described) writer.describe(Caps.of('audio/mpeg', fields));
        described = signature;
        writer.send(frame, { duration: scale(samples, SECOND, rate) });
      });
    },
  }),
  payloader({
    name: 'rtpmp4gpay',
    ...generic,
    sinkCaps: RAW_AAC,
    start: (format, writer) =>
      packAac(format, writer, packGeneric, (audio) => ({
        streamtype: '5',
        'profile-level-id': '1',
        mode: 'AAC-hbr',
        config: toHex(audio),
        sizelength: String(HIGH_BITRATE.sizelength),
        indexlength: String(HIGH_BITRATE.indexlength),
        indexdeltalength: String(HIGH_BITRATE.indexdeltalength),
      })),
  }),
  depayloader({
    name: 'rtpmp4gdepay',
    ...generic,
    srcCaps: RAW_AAC,
    start(format, writer) {
      if (numberParameter(format, 'maxdisplacement'))
        throw new MillraceError('not-built', 'AAC whose frames are interleaved in RTP is not built');
      const audio = fromHex(textParameter(format, 'config') ?? '');
      const configuration = requireAac(audio, 'config', CONFIG_HINT);
      const layout = { ...HIGH_BITRATE };
      if (format.has('sizelength') || format.has('constantsize')) {
        for (const name of Object.keys(layout) as (keyof GenericLayout)[])
          layout[name] = Math.min(numberParameter(format, name) ?? 0, name === 'constantsize' ? 0xffff : 32);
      }
      return new GenericUnpacker(layout, sendAac(audio, writer, configuration));
    },
  }),
  payloader({
    name: 'rtpmp4apay',
    ...latm,
    sinkCaps: RAW_AAC,
    start: (format, writer) =>
      packAac(format, writer, packLatm, (audio) => ({ cpresent: '0', config: toHex(writeMuxConfiguration(audio)) })),
  }),
  depayloader({
    name: 'rtpmp4adepay',
    ...latm,
    srcCaps: RAW_AAC,
    advice: `the stream needs its config: ${CONFIG_HINT.replace('1190', '40002320')}`,
    start(format, writer) {
      const stated = numberParameter(format, 'cpresent') === 1 ? undefined : textParameter(format, 'config');
      let known: { audio: Uint8Array; send: ((frame: Uint8Array) => void) | undefined } | undefined;
      return new LatmUnpacker(
        stated ? readMuxConfiguration(new BitReader(fromHex(stated))) : undefined,
        (frame, audio) => {
          if (!areSameBytes(audio, known?.audio)) {
            const configuration = readAacConfiguration(audio);
            known = { audio, send: configuration && sendAac(audio, writer, configuration) };
          }
          known?.send?.(frame);
        },
      );
    },
  }),
] as const;
