import { createDecipheriv } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { fileError } from '../../../base/index.ts';
import { checkLimit, type Element, host, MillraceError, TagList } from '../../../core/index.ts';
import { joinBytes, readText } from '../../../media/bytes.ts';
import { type MasterPlaylist, type MediaPlaylist, parsePlaylist, type Resource } from '../../../media/hls/playlist.ts';
import { unescaped } from '../../../media/text/percent-escapes.ts';
import type { HttpOrigin } from '../http/borrowed-settings.ts';
import { HttpClient, isPassing } from '../http/client.ts';
import { Download } from '../http/download.ts';
import { shownUrl, USUAL_SETTINGS } from '../http/settings.ts';

/** The longest playlist, in bytes. */
export const PLAYLIST_BYTES = 16 << 20;
/** How many downloads are kept: keys, headers, and the segments that a seek goes back over. */
const KEPT = { count: 12, bytes: 32 << 20 };
const RETRY_DELAY = 500;
/** A download shorter than this says more of the round trip than of the bandwidth. */
const TELLING_BYTES = 16 << 10;

/** Gathers chunks, and throws when they pass a limit. */
async function gather(
  next: () => Promise<Uint8Array | TagList | undefined>,
  most: number,
  what: string,
): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for (let part = await next(); part; part = await next()) {
    if (part instanceof TagList) continue;
    size += part.length;
    checkLimit('packetBytes', size, `the size of ${what}`);
    if (size > most) throw new MillraceError('limit-exceeded', `${what} is longer than ${most} bytes`);
    parts.push(part);
  }
  return joinBytes(parts);
}

/** Gets what the playlists of one stream name. */
export class Fetcher {
  /** The speed of recent downloads, in bits a second. */
  bandwidth: number | undefined = undefined;
  readonly element: Element;
  readonly #client: HttpClient;
  readonly #closing = new AbortController();
  readonly #downloads = new Set<Download>();
  /** The least recently used first. */
  readonly #kept = new Map<string, { bytes: Promise<Uint8Array>; size: number }>();

  constructor(element: Element, origin: HttpOrigin | undefined) {
    this.element = element;
    this.#client = new HttpClient(element, origin?.home ?? new URL('file:///'), origin?.settings ?? USUAL_SETTINGS);
  }

  async playlist(url: URL): Promise<MediaPlaylist | MasterPlaylist> {
    const { bytes, from } = await this.#read({ url }, PLAYLIST_BYTES);
    return parsePlaylist(readText(bytes), from);
  }

  /** The plain bytes of a segment, a header or a key. They are shared, and must not be changed. */
  bytes(resource: Resource): Promise<Uint8Array> {
    const name = `${resource.range?.start}-${resource.range?.end} ${resource.url}`;
    const kept = this.#kept;
    const entry = kept.get(name) ?? { bytes: this.#load(resource), size: 0 };
    entry.bytes.then(
      ({ length }) => Object.assign(entry, { size: length }),
      () => kept.delete(name),
    );
    kept.delete(name);
    let total = [...kept.values()].reduce((sum, { size }) => sum + size, 0);
    for (const [old, { size }] of kept) {
      if (kept.size >= KEPT.count || (total > KEPT.bytes && kept.size > 3)) total -= kept.delete(old) ? size : 0;
    }
    kept.set(name, entry);
    return entry.bytes;
  }

  /** Resolves after some milliseconds, and rejects if it is closed first. */
  pause(milliseconds: number): Promise<void> {
    return sleep(Math.max(0, milliseconds), undefined, { signal: this.#closing.signal });
  }

  close(): void {
    this.#closing.abort();
    for (const download of this.#downloads) download.close();
    this.#client.close();
    this.#kept.clear();
  }

  async #load(resource: Resource): Promise<Uint8Array> {
    const { key, url } = resource;
    const secret = key && (await this.bytes({ url: key.url }));
    const { bytes } = await this.#read(resource, Number.POSITIVE_INFINITY);
    if (!key || !secret) return bytes;
    try {
      const cipher = createDecipheriv('aes-128-cbc', secret, key.iv);
      return joinBytes([cipher.update(bytes), cipher.final()]);
    } catch (cause) {
      const why =
        secret.length === 16 ? 'its key is wrong, or it is damaged' : `its key has ${secret.length} bytes, not 16`;
      throw new MillraceError('demux-failed', `cannot decrypt ${shownUrl(url)}: ${why}`, { cause });
    }
  }

  async #read(resource: Resource, most: number): Promise<{ bytes: Uint8Array; from: URL }> {
    const { url } = resource;
    if (url.protocol === 'file:') return { bytes: await this.#readFile(resource, most), from: url };
    if (url.protocol === 'data:') {
      const [, head = '', body = ''] = /^([^,]*),(.*)$/s.exec(url.pathname) ?? [];
      return { bytes: Buffer.from(unescaped(body), head.endsWith(';base64') ? 'base64' : 'utf8'), from: url };
    }
    for (let failures = 0; ; failures++) {
      try {
        return await this.#download(resource, most);
      } catch (thrown) {
        const error = MillraceError.from(thrown);
        if (!isPassing(error) || failures === this.#client.settings.retries) throw error;
        await this.pause(RETRY_DELAY * failures);
      }
    }
  }

  async #download({ url, range }: Resource, most: number): Promise<{ bytes: Uint8Array; from: URL }> {
    this.#closing.signal.throwIfAborted();
    const download = new Download(this.#client, url, { ...range, isQuiet: true });
    const began = host.now();
    this.#downloads.add(download);
    try {
      const { url: from } = await download.open();
      const bytes = await gather(() => download.next(), most, shownUrl(url));
      const speed = (8000 * bytes.length) / Math.max(1, host.now() - began);
      // A harmonic mean falls at once when the network does, and rises with care.
      if (bytes.length >= TELLING_BYTES) this.bandwidth = 2 / (1 / speed + 1 / (this.bandwidth ?? speed));
      return { bytes, from };
    } finally {
      download.close();
      this.#downloads.delete(download);
    }
  }

  async #readFile({ url, range }: Resource, most: number): Promise<Uint8Array> {
    const path = fileURLToPath(url);
    this.element.checkAccess({ kind: 'file', path, mode: 'read' });
    const file = createReadStream(path, {
      ...(range && { start: range.start, end: range.end - 1 }),
      highWaterMark: 1 << 20,
    });
    const chunks = file[Symbol.asyncIterator]();
    try {
      return await gather(async () => (await chunks.next()).value, most, `"${path}"`);
    } catch (error) {
      throw fileError('read', `"${path}"`, error);
    } finally {
      file.destroy();
    }
  }
}
