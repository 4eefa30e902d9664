import { type BufferFields, Caps, MediaBuffer, type Pad } from '../../core/index.ts';
import { plainText, printMarkup, readMarkup, readSsaPacket, type TextRun } from '../../media/text/markup.ts';

/** The caps of timed text. */
export const TEXT = 'text/x-raw,format={pango-markup,utf8}';

/** The caps of SSA tracks in containers. */
export const SSA_TRACKS = 'application/x-ssa; application/x-ass';

/** The caps that a source pad of text should have: with styles, unless downstream takes only plain text. */
export function textCapsFor(pad: Pad): Caps {
  const options = pad.template.caps.intersect(pad.peerCaps());
  return Caps.of('text/x-raw', {
    format:
      options.isEmpty || options.canIntersect(Caps.parse('text/x-raw,format=pango-markup')) ? 'pango-markup' : 'utf8',
  });
}

/** A buffer of text in the format of some caps. */
export function textBuffer(runs: readonly TextRun[], caps: Caps | undefined, fields: BufferFields): MediaBuffer {
  return MediaBuffer.of(
    new TextEncoder().encode(caps?.get('format') === 'utf8' ? plainText(runs) : printMarkup(runs)),
    fields,
  );
}

/** Takes over a buffer, and gives its text. Plain text is read for tags only if `hasTags`, as a track of subtitles may. */
export function takeText(buffer: MediaBuffer, caps: Caps | undefined, hasTags = false): TextRun[] {
  const text = new TextDecoder().decode(buffer.data).replaceAll('\0', '').trimEnd();
  buffer.release();
  if (caps?.name?.startsWith('application/')) return readSsaPacket(text);
  return hasTags || caps?.get('format') === 'pango-markup' ? readMarkup(text) : [{ text, style: '' }];
}
