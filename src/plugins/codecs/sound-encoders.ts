import { prop } from '../../core/index.ts';
import { encoder, encoding, QUALITY_UNIT, soundCaps } from './coded-encoder.ts';

const example = (name: string, muxer = ''): string =>
  `audiotestsrc num-buffers=30 ! ${name} ! ${muxer && `${muxer} ! `}fakesink`;

/** The highest frequency of each of Opus's bandwidths. */
const CUTOFFS = { narrowband: 4000, mediumband: 6000, wideband: 8000, superwideband: 12000, fullband: 20000, auto: 0 };
/** The most that FFmpeg lets libopus spend on one channel, in bit/s. */
const MOST_OPUS_BITS = 256_000;

const vorbisRate = (doc: string) =>
  prop.int({ min: -1, max: 250_001, default: -1, doc: `${doc} in bit/s; -1 is none` });
const positive = (value: number): number | undefined => (value > 0 ? value : undefined);

const companding = <const N extends string>(name: N, codec: string) =>
  encoder({
    ...encoding('audio', codec),
    name,
    example: example(name),
    sinkCaps: soundCaps('S16LE', '[8000,192000]', '[1,2]'),
    plan: () => ({ implementation: codec, fields: { block_align: undefined, depth: undefined, bitrate: undefined } }),
  });

/** The encoders of sound that need nothing but their settings. */
export const soundEncoders = [
  encoder({
    ...encoding('audio', 'opus', { unbuilt: ['max-payload-size'] }),
    name: 'opusenc',
    example: example('opusenc', 'oggmux'),
    sinkCaps: `${soundCaps('S16LE,F32LE', '48000')}; ${soundCaps('S16LE,F32LE', '{24000,16000,12000,8000}')}`,
    props: {
      bitrate: prop.int({ min: 4000, max: 650_000, default: 64000, doc: 'The bit rate in bit/s' }),
      bitrateType: prop.enum({
        values: ['cbr', 'vbr', 'constrained-vbr'],
        default: 'constrained-vbr',
        doc: 'How freely the rate varies',
      }),
      audioType: prop.enum({
        values: { generic: 2049, voice: 2048, 'restricted-lowdelay': 2051 },
        default: 'generic',
        doc: 'The kind of sound to favour',
      }),
      bandwidth: prop.enum({
        values: {
          narrowband: 1101,
          mediumband: 1102,
          wideband: 1103,
          superwideband: 1104,
          fullband: 1105,
          auto: -1000,
        },
        default: 'fullband',
        doc: 'The most of the spectrum to keep',
      }),
      frameSize: prop.enum({
        values: { '2.5': 2, '5': 5, '10': 10, '20': 20, '40': 40, '60': 60 },
        default: '20',
        doc: 'The milliseconds in a packet',
      }),
      complexity: prop.int({ min: 0, max: 10, default: 10, doc: 'How much time to spend for better sound' }),
      dtx: prop.boolean({ default: false, doc: 'Whether silence is sent as almost nothing' }),
      inbandFec: prop.boolean({ default: false, doc: 'Whether each packet holds a rough copy of the one before' }),
      packetLossPercentage: prop.int({ min: 0, max: 100, default: 0, doc: 'How much loss to prepare for' }),
    },
    plan: (props, { input }) => ({
      implementation: 'libopus',
      options: {
        b: Math.min(props.bitrate, MOST_OPUS_BITS * (input.number('channels') ?? 1)),
        vbr: { cbr: 'off', vbr: 'on', 'constrained-vbr': 'constrained' }[props.bitrateType],
        application: { generic: 'audio', voice: 'voip', 'restricted-lowdelay': 'lowdelay' }[props.audioType],
        cutoff: CUTOFFS[props.bandwidth],
        frame_duration: props.frameSize,
        compression_level: props.complexity,
        dtx: props.dtx,
        fec: props.inbandFec,
        packet_loss: props.packetLossPercentage,
      },
    }),
  }),
  encoder({
    ...encoding('audio', 'vorbis', { ignored: ['last-message'] }),
    name: 'vorbisenc',
    example: example('vorbisenc', 'oggmux'),
    sinkCaps: soundCaps('F32LE,S16LE', '[1,200000]', '[1,64]'),
    props: {
      quality: prop.number({
        min: -0.1,
        max: 1,
        default: 0.3,
        doc: 'The quality, when no bit rate is set; higher is better',
      }),
      bitrate: vorbisRate('The average bit rate'),
      minBitrate: vorbisRate('The lowest bit rate'),
      maxBitrate: vorbisRate('The highest bit rate'),
      managed: prop.boolean({
        default: false,
        doc: 'Whether bitrate is also the lowest and the highest, where those are not set',
      }),
    },
    plan: ({ quality, bitrate, minBitrate, maxBitrate, managed }) => {
      const bound = managed ? positive(bitrate) : undefined;
      const [minrate = bound, maxrate = bound] = [positive(minBitrate), positive(maxBitrate)];
      const b = positive(bitrate) ?? (minrate && maxrate ? Math.round((minrate + maxrate) / 2) : (maxrate ?? minrate));
      const options = b
        ? { b, minrate, maxrate }
        : { flags: '+qscale', global_quality: Math.round(quality * 10 * QUALITY_UNIT) };
      return { implementation: 'libvorbis', options };
    },
  }),
  encoder({
    ...encoding('audio', 'mp2', {
      ignored: ['ath-level', 'psymodel', 'quick-mode', 'quick-mode-count', 'vbr-level', 'vbr-max-bitrate'],
      unbuilt: ['copyright', 'emphasis', 'energy-level-extension', 'error-protection', 'original', 'padding', 'vbr'],
    }),
    name: 'twolamemp2enc',
    example: example('twolamemp2enc'),
    sinkCaps: soundCaps('S16LE,F32LE', '{16000,22050,24000,32000,44100,48000}', '[1,2]'),
    props: {
      bitrate: prop.int({ min: 8, max: 384, default: 192, doc: 'The bit rate in kbit/s; at most 160 below 32 kHz' }),
      mode: prop.enum({
        values: { auto: -1, stereo: 0, joint: 1, mono: 3 },
        unbuilt: { dual: 2 },
        default: 'joint',
        doc: 'Mono mixes the channels into one; the others keep both whole',
      }),
    },
    plan: ({ bitrate, mode }, { input }) => ({
      implementation: 'mp2',
      options: { b: Math.min(bitrate, (input.number('rate') ?? 0) < 32000 ? 160 : bitrate) * 1000 },
      channels: mode === 'mono' ? 1 : undefined,
    }),
  }),
  companding('alawenc', 'pcm_alaw'),
  companding('mulawenc', 'pcm_mulaw'),
  encoder({
    ...encoding('audio', 'adpcm_ima_wav'),
    name: 'adpcmenc',
    example: example('adpcmenc'),
    sinkCaps: soundCaps('S16LE', '[1,max]', '[1,2]'),
    props: {
      blockalign: prop.int({ min: 64, max: 8192, default: 1024, doc: 'The bytes in a block, a power of two' }),
      layout: prop.enum({ values: ['dvi'], default: 'dvi', doc: 'The kind of ADPCM' }),
    },
    plan: ({ blockalign }) => ({ implementation: 'adpcm_ima_wav', options: { block_size: blockalign } }),
  }),
] as const;
