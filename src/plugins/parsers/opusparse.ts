import { type Framer, type ParsedFrame, Parser } from '../../base/index.ts';
import type { Caps, MediaBuffer } from '../../core/index.ts';
import { opusSamplesIn } from '../../media/bitstream/opus.ts';
import { spells } from '../../media/bytes.ts';
import { refineCaps } from './stream-caps.ts';

const RATE = [48000, 1] as const;

/** Opus has no sync words, so each buffer is one packet. */
class OpusFramer implements Framer {
  readonly isFramed = true;
  readonly #input: Caps | undefined;
  readonly #headers: Uint8Array[] = [];
  #caps: Caps | undefined = undefined;

  constructor(input: Caps | undefined) {
    this.#input = input;
  }

  measure(bytes: Uint8Array): number {
    return bytes.length;
  }

  parse(buffer: MediaBuffer): readonly ParsedFrame[] {
    const { data } = buffer;
    const isHeader = spells(data, 'OpusHead') || spells(data, 'OpusTags');
    if (isHeader && !this.#caps) this.#headers.push(new Uint8Array(data));
    if (isHeader || data.length === 0) {
      buffer.release();
      return [];
    }
    this.#caps ??= this.#describe(data);
    return [{ buffer, caps: this.#caps, ticks: opusSamplesIn(data), rate: RATE }];
  }

  flush(): readonly ParsedFrame[] {
    return [];
  }

  #describe(packet: Uint8Array): Caps {
    const head: Uint8Array | undefined = this.#headers[0];
    return refineCaps(this.#input, 'audio/x-opus', {
      rate: RATE[0],
      channels: head?.[9] ?? (packet[0] & 4 ? 2 : 1),
      'channel-mapping-family': head?.[18] ?? 0,
      streamheader: head && this.#headers,
      ...this.#input?.structure.pick('rate', 'channels', 'channel-mapping-family', 'streamheader'),
      framed: true,
    });
  }
}

/** Gives Opus packets their times, and moves their headers into the caps. */
export class OpusParse extends Parser.define({
  name: 'opusparse',
  klass: 'Codec/Parser/Audio',
  summary: 'Gives Opus packets their times, and moves their headers into the caps',
  example: 'audiotestsrc num-buffers=20 ! opusenc ! opusparse ! fakesink',
  sinkCaps: 'audio/x-opus',
  srcCaps: 'audio/x-opus,framed=true',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new OpusFramer(caps);
  }

  protected override isPacketized(): boolean {
    return true;
  }
}
