import { closeSync, openSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fileError, required } from '../../base/index.ts';
import { didYouMean, type MaybePromise, type Pad, prop, type Query, Rank } from '../../core/index.ts';
import { DescriptorSource, READ_FLAGS } from './descriptor-source.ts';
import { pathOfUri } from './file-uri.ts';

function similarFile(path: string): string | undefined {
  try {
    const hint = didYouMean(basename(path), readdirSync(dirname(path)).slice(0, 5000));
    return hint?.replace(/mean (.*)\?/, (_, name: string) => `mean ${join(dirname(path), name)}?`);
  } catch {
    return undefined;
  }
}

/** Reads a file. */
export class FileSrc extends DescriptorSource.define({
  name: 'filesrc',
  summary: 'Reads a file',
  example: 'filesrc location=/dev/zero num-buffers=4 ! fakesink',
  rank: Rank.primary,
  protocols: ['file'],
  props: { location: prop.string({ doc: 'The path of the file' }) },
}) {
  #fd: number | undefined = undefined;

  override setUri(uri: string): void {
    this.props.location = pathOfUri(uri);
  }

  protected override async onStart(): Promise<void> {
    const path = required(this.props.location, this, 'location=in.mp4');
    this.checkAccess({ kind: 'file', path, mode: 'read' });
    try {
      this.#fd = openSync(path, READ_FLAGS);
      await this.read(this.#fd, `"${path}"`);
    } catch (error) {
      const isUri = /^[a-z]+:\/\//.test(path);
      throw fileError(
        'read',
        `"${path}"`,
        error,
        isUri ? 'location is a path; for a URI, use uridecodebin uri=…' : similarFile(path),
      );
    }
  }

  protected override onStop(): void {
    super.onStop();
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type === 'uri' && this.props.location) query.result = pathToFileURL(this.props.location).href;
    return super.onQuery(query, pad);
  }
}
