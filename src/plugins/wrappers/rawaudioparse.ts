import { type ByteInput, Demuxer, type PacketReader } from '../../base/index.ts';
import { MillraceError, prop } from '../../core/index.ts';
import { rawAudioCaps } from '../../media/index.ts';
import { type SoundFormat, soundFormat } from '../../media/wrappers/sound-format.ts';
import { SoundReader } from './sound-reader.ts';

/** The sample formats of more than one byte, in the order of GStreamer's numbers. Each has two byte orders. */
const WIDE = ['s16', 'u16', 's24-32', 'u24-32', 's32', 'u32', 's24', 'u24', 's20', 'u20', 's18', 'u18', 'f32', 'f64'];

/** A name with no byte order is little-endian. */
const PCM_FORMATS: Record<string, number> = Object.fromEntries([
  ['s8', 2],
  ['u8', 3],
  ...WIDE.flatMap((name, i) => [
    [`${name}le`, 4 + 2 * i],
    [`${name}be`, 5 + 2 * i],
    [name, 4 + 2 * i],
  ]),
]);

/** Cuts bytes with no header into timed sound. */
export class RawAudioParse extends Demuxer.define({
  name: 'rawaudioparse',
  klass: 'Codec/Parser/Audio',
  summary: 'Cuts bytes with no header into timed sound',
  example: 'audiotestsrc num-buffers=20 ! rawaudioparse pcm-format=s16le sample-rate=44100 num-channels=1 ! fakesink',
  pads: { src: { direction: 'src' } },
  sinkCaps: 'ANY',
  srcCaps: `${rawAudioCaps()}; audio/x-alaw; audio/x-mulaw`,
  props: {
    format: prop.enum({ values: ['pcm', 'mulaw', 'alaw'], default: 'pcm', doc: 'How the sound is coded' }),
    pcmFormat: prop.enum({
      values: PCM_FORMATS,
      unbuilt: { unknown: 0, encoded: 1 },
      default: 's16',
      doc: 'The sample format, for PCM',
    }),
    sampleRate: prop.int({ min: 1, default: 44100, doc: 'Samples per second' }),
    numChannels: prop.int({ min: 1, default: 2, doc: 'How many channels are interleaved' }),
    useSinkCaps: prop.boolean({
      default: false,
      doc: "Whether the input's caps give the format, in place of the properties",
    }),
  },
  ignored: ['disable-passthrough'],
  unbuilt: ['channel-positions', 'interleaved'],
}) {
  protected override open(input: ByteInput): PacketReader {
    const { format, pcmFormat, sampleRate, numChannels, useSinkCaps } = this.props;
    const samples = (WIDE.includes(pcmFormat) ? `${pcmFormat}le` : pcmFormat).toUpperCase().replace('-', '_');
    const coding = format === 'pcm' ? samples : `audio/x-${format}`;
    return new SoundReader(input, useSinkCaps ? this.#formatOfCaps() : soundFormat(coding, sampleRate, numChannels), {
      start: 0,
    });
  }

  #formatOfCaps(): SoundFormat {
    const structure = (this.sinkPad.caps ?? this.sinkPad.peer?.caps)?.structure;
    const [rate, channels] = [structure?.number('rate'), structure?.number('channels')];
    if (!structure || !rate || !channels) {
      throw new MillraceError(
        'not-negotiated',
        `${this} has use-sink-caps=true, and its input gives no rate and channels`,
        {
          hint: 'put a caps filter before it, such as audio/x-raw,format=S16LE,rate=48000,channels=2',
        },
      );
    }
    return soundFormat(structure.string('format') ?? structure.name, rate, channels, structure.pick('channel-mask'));
  }
}
