import { type Framer, Parser } from '../../base/index.ts';
import { type Caps, Rank } from '../../core/index.ts';
import { type Ac3Header, readAc3Header } from '../../media/bitstream/ac3.ts';
import { refineCaps } from './stream-caps.ts';
import { SyncFramer } from './sync-framer.ts';

class Ac3Framer extends SyncFramer<Ac3Header> {
  /** A frame goes out with the extensions that follow it, so it waits for the next header. */
  override measure(bytes: Uint8Array, isLast: boolean): number | undefined {
    let size = super.measure(bytes, isLast);
    while (size !== undefined && size > 0) {
      if (size + 8 > bytes.length) return isLast ? size : undefined;
      const next = readAc3Header(bytes, size);
      if (!next?.isExtension) break;
      size += next.size;
    }
    return size;
  }

  protected readHeader(bytes: Uint8Array, at: number): Ac3Header | undefined {
    return readAc3Header(bytes, at);
  }

  protected describe({ isEnhanced, rate, channels }: Ac3Header): Caps {
    const name = isEnhanced || this.input?.name === 'audio/x-eac3' ? 'audio/x-eac3' : 'audio/x-ac3';
    return refineCaps(this.input, name, { framed: true, rate, channels, alignment: 'frame' });
  }
}

/** Cuts AC-3 and E-AC-3 streams into frames. */
export class Ac3Parse extends Parser.define({
  name: 'ac3parse',
  klass: 'Codec/Parser/Converter/Audio',
  summary: 'Cuts AC-3 and E-AC-3 streams into frames',
  example: 'audiotestsrc num-buffers=20 ! avenc_ac3 ! ac3parse ! fakesink',
  rank: Rank.primary + 1,
  sinkCaps: 'audio/x-ac3; audio/x-eac3',
  srcCaps: 'audio/x-ac3,framed=true,alignment=frame; audio/x-eac3,framed=true,alignment=frame',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new Ac3Framer(caps);
  }
}
