import {
  type AudioCodec,
  EncodedAudioPacketSource,
  EncodedPacket,
  EncodedVideoPacketSource,
  type Output,
  type Rotation,
  type VideoCodec,
} from 'mediabunny';
import { BufferFlag, MillraceError } from '../../core/index.ts';
import { areSameBytes } from '../../media/bytes.ts';
import { codecStringOf, descriptionOf } from '../../media/coded/codec-string.ts';
import { codecTitle } from '../../media/coded/codec-table.ts';
import { longLanguage } from '../../media/coded/languages.ts';
import { colorSpaceOf } from '../../media/video/color-space.ts';
import { bytesIn, type ContainerName, isMp4, type StoredPacket, type WrittenStream } from '../containers.ts';
import { ourCodec } from './names.ts';

/** Seconds, to the microsecond, so that a time that is zero but for rounding is zero. */
const secondsOf = (time = 0): number => Math.round(time / 1000) / 1e6 + 0;

/** One stream of an output. */
export class OutputTrack {
  readonly #stream: WrittenStream;
  readonly #codec: string;
  readonly #source: EncodedVideoPacketSource | EncodedAudioPacketSource;
  #hasStarted = false;

  constructor(output: Output, stream: WrittenStream, container: ContainerName) {
    const { format, tags } = stream;
    const codec = output.format.getSupportedCodecs().find((name) => ourCodec(name) === format.codec);
    if (!codec) {
      throw new MillraceError(
        'missing-plugin',
        `nothing here can write ${codecTitle(format.codec)} into ${container}`,
        {
          hint: 'that needs Node, with the optional dependency: npm install node-av',
        },
      );
    }
    const code = longLanguage(String(tags.get('language-code') ?? 'und'), isMp4(container));
    const names = { languageCode: /^[a-z]{3}$/.test(code) ? code : undefined, name: tags.get('title')?.toString() };
    this.#stream = stream;
    this.#codec = codec;
    if (format.kind === 'audio') {
      this.#source = new EncodedAudioPacketSource(codec as AudioCodec);
      output.addAudioTrack(this.#source, names);
      return;
    }
    const [, flip, turn = '0'] = /^(flip-)?rotate-(\d+)$/.exec(String(tags.get('image-orientation'))) ?? [];
    const rotation = (flip ? (360 - Number(turn)) % 360 : Number(turn)) as Rotation;
    const orientation = output.format.supportsVideoTransformationMetadata && { rotation, flip: Boolean(flip) };
    this.#source = new EncodedVideoPacketSource(codec as VideoCodec);
    output.addVideoTrack(this.#source, { ...names, ...orientation });
  }

  async write({ data, pts, duration, flags, changed }: StoredPacket): Promise<void> {
    const isKey = !(flags & BufferFlag.deltaUnit);
    if (!isKey && !this.#hasStarted) return;
    const { format } = this.#stream;
    const headers = changed && descriptionOf(changed);
    if (headers && !areSameBytes(headers, descriptionOf(format))) {
      throw new MillraceError(
        'not-negotiated',
        `the ${format.kind} cannot change its headers in the middle of this file`,
        {
          hint: 'convert the stream to one format, fixed by a caps filter, before it is encoded',
        },
      );
    }
    const packet = new EncodedPacket(
      new Uint8Array(bytesIn(data)),
      isKey ? 'key' : 'delta',
      secondsOf(pts),
      secondsOf(duration),
    );
    const meta = this.#hasStarted ? undefined : { decoderConfig: this.#describe(packet.data) };
    this.#hasStarted = true;
    await this.#source.add(packet, meta as never);
  }

  #describe(first: Uint8Array): object {
    const { format } = this.#stream;
    const { width = 0, height = 0, pixelAspectRatio: [across, down] = [1, 1] } = format;
    const common = { codec: codecStringOf(format, first) ?? this.#codec, description: descriptionOf(format) };
    if (format.kind === 'audio') return { ...common, sampleRate: format.rate, numberOfChannels: format.channels };
    return {
      ...common,
      ...(format.codec === 'prores' && { codec: format.fourcc }),
      codedWidth: width,
      codedHeight: height,
      ...(across !== down && { displayAspectWidth: width * across, displayAspectHeight: height * down }),
      colorSpace: colorSpaceOf(format.colorimetry),
    };
  }
}
