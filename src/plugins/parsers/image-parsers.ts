import { type Framer, type ParsedFrame, Parser } from '../../base/index.ts';
import { type Caps, type Fields, Fraction, Rank, TagList } from '../../core/index.ts';
import { spells, viewOf } from '../../media/bytes.ts';
import { readExifOrientation } from '../../media/wrappers/exif.ts';
import { PictureFramer } from './picture-framer.ts';
import { isAlreadyFramed } from './stream-caps.ts';

const PNG_SIGNATURE = '\x89PNG\r\n\x1a\n';
const JPEG_SIGNATURE = '\xff\xd8\xff';
const JPEG = { start: 0xd8, end: 0xd9, scan: 0xda, exif: 0xe1 };

/** How many bytes to skip to reach a signature, or the place where one may have begun. */
function junkBefore(bytes: Uint8Array, signature: string): number {
  let at = 0;
  while (at + signature.length <= bytes.length && !spells(bytes, signature, at)) at++;
  return at;
}

class JpegFramer extends PictureFramer {
  tags: TagList | undefined = undefined;
  #searched = 2;

  /** Steps over each segment by its length, so that the end of a thumbnail is not taken for the end of the picture. */
  measure(bytes: Uint8Array, isLast: boolean): number | undefined {
    if (!spells(bytes, JPEG_SIGNATURE)) return -junkBefore(bytes, JPEG_SIGNATURE) || undefined;
    for (let at = bytes.indexOf(0xff, this.#searched); at >= 0; at = bytes.indexOf(0xff, this.#searched)) {
      const marker = bytes[at + 1];
      if (marker === JPEG.end || marker === JPEG.start) return this.#cutAt(marker === JPEG.end ? at + 2 : at);
      if (at + 4 > bytes.length) break;
      const hasLength = marker >= 0xc0 && marker !== 0xff && (marker & 0xf8) !== 0xd0;
      this.#searched = at + (hasLength ? 2 + ((bytes[at + 2] << 8) | bytes[at + 3]) : 1);
    }
    return isLast ? this.#cutAt(bytes.length) : undefined;
  }

  override flush(): readonly ParsedFrame[] {
    this.#cutAt(0);
    return [];
  }

  protected describe(frame: Uint8Array): Fields | undefined {
    const view = viewOf(frame);
    for (let at = 2; at + 10 <= frame.length && frame[at + 1] !== JPEG.scan; ) {
      const marker = frame[at + 1];
      if (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker))
        return { width: view.getUint16(at + 7), height: view.getUint16(at + 5), 'sof-marker': marker & 15 };
      const end = marker === 0xff ? at + 1 : at + 2 + view.getUint16(at + 2);
      const orientation = marker === JPEG.exif && readExifOrientation(frame.subarray(at + 4, end));
      if (orientation) this.tags ??= new TagList({ 'image-orientation': orientation });
      at = end;
    }
    return undefined;
  }

  #cutAt(size: number): number {
    this.#searched = 2;
    return size;
  }
}

class PngFramer extends PictureFramer {
  measure(bytes: Uint8Array): number | undefined {
    if (!spells(bytes, PNG_SIGNATURE)) return -junkBefore(bytes, PNG_SIGNATURE) || undefined;
    const view = viewOf(bytes);
    for (let at = PNG_SIGNATURE.length; at + 12 <= bytes.length; at += 12 + view.getUint32(at))
      if (spells(bytes, 'IEND', at + 4)) return at + 12;
    return undefined;
  }

  protected describe(frame: Uint8Array): Fields | undefined {
    if (frame.length < 24 || !spells(frame, 'IHDR', 12)) return undefined;
    // A PNG file is most often one still picture, which has no rate.
    return { width: viewOf(frame).getInt32(16), height: viewOf(frame).getInt32(20), framerate: new Fraction(0) };
  }
}

/** Cuts a run of JPEG files into pictures. */
export class JpegParse extends Parser.define({
  name: 'jpegparse',
  klass: 'Codec/Parser/Image',
  summary: 'Cuts a run of JPEG files into pictures',
  example: 'videotestsrc num-buffers=5 ! jpegenc ! jpegparse ! fakesink',
  sinkCaps: 'image/jpeg',
  srcCaps: 'image/jpeg,parsed=true',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new JpegFramer(caps, 'image/jpeg', isAlreadyFramed(caps));
  }
}

/** Cuts a run of PNG files into pictures. */
export class PngParse extends Parser.define({
  name: 'pngparse',
  klass: 'Codec/Parser/Video/Image',
  summary: 'Cuts a run of PNG files into pictures',
  example: 'videotestsrc num-buffers=5 ! pngenc ! pngparse ! fakesink',
  rank: Rank.primary,
  sinkCaps: 'image/png',
  srcCaps: 'image/png,parsed=true',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new PngFramer(caps, 'image/png', isAlreadyFramed(caps));
  }
}
